// The dashboard without a terminal: it takes input, asks for figures and draws into a buffer.

import type { CellBuffer } from "../../widgets/buffer.ts";
import type { InputEvent } from "../../widgets/events.ts";
import { keyName } from "../../widgets/keys.ts";
import type { Effect } from "./actions.ts";
import type { Feed } from "./feed.ts";
import { type Figures, fetchFigures } from "./figures.ts";
import { geometryOf } from "./geometry.ts";
import { bindingsFor } from "./keymap.ts";
import { noticeOf } from "./notice.ts";
import { periodOf } from "./period.ts";
import { drawScreen } from "./screen.ts";
import { FIRST_STATE, type State } from "./state.ts";
import type { View } from "./view.ts";

export class Dashboard {
  size: { width: number; height: number };
  private readonly feed: Feed;
  private state: State = FIRST_STATE;
  private figures: Figures | null = null;

  constructor(feed: Feed, size: { width: number; height: number }) {
    this.feed = feed;
    this.size = size;
  }

  /** Gives the I/O that the input asks for, if any. */
  handle(event: InputEvent): Effect | null {
    if (event.type !== "key") return null;
    const name = keyName(event);
    const outcome = bindingsFor(this.state)
      .find(({ keys }) => keys.includes(name))
      ?.run(this.view());
    if (typeof outcome === "string") return outcome;
    this.state = outcome ?? this.state;
    return null;
  }

  async refresh(): Promise<void> {
    const view = this.view();
    this.figures = await fetchFigures(this.feed.backend, { ...view, nowMs: view.status.nowMs });
  }

  draw(buffer: CellBuffer): void {
    drawScreen(buffer, this.view());
  }

  private view(): View {
    const { state, figures } = this;
    const status = this.feed.status();
    const period = periodOf(state, status);
    const notice = noticeOf(status, period);
    const geometry = geometryOf({ x: 0, y: 0, ...this.size }, notice !== null);
    return { state, status, period, notice, geometry, figures };
  }
}
