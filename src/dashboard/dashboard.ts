// The dashboard without a terminal: it takes input, asks for figures and draws into a buffer.

import { type CellBuffer, createBuffer } from "../../widgets/buffer.ts";
import type { InputEvent } from "../../widgets/events.ts";
import { keyName } from "../../widgets/keys.ts";
import { printBuffer } from "../../widgets/print.ts";
import { changeSelection } from "./actions/lists.ts";
import { bindingOfKey, runBinding } from "./bindings.ts";
import { dialogInput } from "./dialogs.ts";
import { type Host, perform } from "./effects.ts";
import type { Feed } from "./feed.ts";
import { type Figures, fetchFigures, questionOf } from "./figures.ts";
import { KEY_MAP } from "./keymap.ts";
import { DEFAULT_LAYOUT } from "./layout.ts";
import { mouseInput } from "./mouse.ts";
import { promptInput } from "./prompt.ts";
import { drawScreen } from "./screen.ts";
import { FIRST_STATE, type State } from "./state.ts";
import { DEFAULT_THEME } from "./theme.ts";
import { type Action, type Settings, type View, viewOf } from "./view.ts";

export const DEFAULT_SETTINGS: Settings = { layout: DEFAULT_LAYOUT, theme: DEFAULT_THEME, bindings: KEY_MAP };

/** These work whatever is open, whatever they are bound to elsewhere. */
const ALWAYS = new Map<string, "quit" | "suspend">([
  ["<c-c>", "quit"],
  ["<c-z>", "suspend"],
]);

function update(view: View, event: InputEvent): State {
  const { state } = view;
  const always = event.type === "key" ? ALWAYS.get(keyName(event)) : undefined;
  if (always !== undefined) return { ...state, effects: [{ kind: always }] };
  const inDialog = dialogInput(view, event);
  if (inDialog !== null) return inDialog;
  if (state.prompt !== null) return promptInput(view, state.prompt, event);
  if (event.type === "mouse") return mouseInput(view, event);
  const binding = event.type === "key" ? bindingOfKey(view, keyName(event)) : undefined;
  return binding === undefined ? state : runBinding(view, binding);
}

export class Dashboard {
  size: { width: number; height: number };
  settings: Settings;
  state: State = FIRST_STATE;
  private readonly feed: Feed;
  private readonly host: Host & { changed(): void };
  private figures: Figures | null = null;
  private readonly running = new Set<Promise<void>>();

  /** `host.changed` is called when an effect has changed the state. */
  constructor(
    feed: Feed,
    size: { width: number; height: number },
    host: Host & { changed(): void },
    settings: Settings = DEFAULT_SETTINGS,
  ) {
    this.feed = feed;
    this.size = size;
    this.host = host;
    this.settings = settings;
  }

  /** Whether the rows on the screen answer an earlier question, so that a key meant for the new ones should wait. */
  mustWait(event: InputEvent): boolean {
    const view = this.view();
    const inPane = event.type === "key" && view.state.prompt === null && view.state.dialogs.length === 0;
    return (
      inPane && bindingOfKey(view, keyName(event))?.tabs !== undefined && this.figures?.question !== questionOf(view)
    );
  }

  handle(event: InputEvent): void {
    if (event.type !== "mouse" || event.action !== "release") this.state = { ...this.state, toast: null };
    this.apply((view) => update(view, event));
  }

  async refresh(): Promise<void> {
    this.figures = await fetchFigures(this.feed.backend, this.view());
    this.pinCursor();
  }

  /** Resolves when no effect is under way. */
  async settled(): Promise<void> {
    while (this.running.size > 0) await Promise.all(this.running);
  }

  draw(buffer: CellBuffer): void {
    drawScreen(buffer, this.view());
  }

  view(): View {
    return viewOf(
      { ...this.settings, state: this.state, status: this.feed.status(), figures: this.figures },
      this.size,
    );
  }

  private apply(action: Action): void {
    const { effects, ...state } = action(this.view());
    this.state = { ...state, effects: [] };
    this.pinCursor();
    for (const effect of effects) {
      const done: Promise<void> = perform(effect, {
        host: this.host,
        backend: this.feed.backend,
        screen: () => this.screenText(),
        dispatch: (later) => {
          this.apply(later);
          this.host.changed();
        },
      }).finally(() => this.running.delete(done));
      this.running.add(done);
    }
  }

  /** From the moment a table's cursor shows, it stays with its value as the rows reorder. */
  private pinCursor(): void {
    const view = this.view();
    const fresh = this.figures?.question === questionOf(view) && view.status.loading === null;
    if (!fresh || view.focused.tab.kind !== "top" || view.state.marks[view.focused.id] !== undefined) return;
    this.state = changeSelection(view, view.focused, (selection) => selection);
  }

  private screenText(): string {
    const buffer = createBuffer(this.size.width, this.size.height);
    this.draw(buffer);
    return printBuffer(buffer);
  }
}
