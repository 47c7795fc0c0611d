// Runs the dashboard on the terminal: keys are drawn at once, and figures follow as fast as they can be afforded.

import { Terminal, type TerminalEvent } from "../../widgets/terminal.ts";
import { Dashboard } from "./dashboard.ts";
import type { Feed } from "./feed.ts";

/** New lines reach the screen within this, and no faster, as numbers that flicker cannot be read. */
const LEAST_REFRESH_GAP_MS = 150;
/** Reading gets this many times the time that a refresh took, before the next. */
const READING_TURNS = 3;

export class InteractiveDashboard {
  private readonly terminal: Terminal;
  private readonly dashboard: Dashboard;
  private readonly onQuit: () => void;
  private timer: ReturnType<typeof setTimeout> | undefined;
  private refreshing = false;
  private wanted: "no" | "soon" | "now" = "no";
  private restUntilMs = 0;
  private closed = false;

  /** Takes the terminal over. `onQuit` is called for `q` and for a signal. */
  constructor(feed: Feed, onQuit: () => void) {
    this.onQuit = onQuit;
    this.terminal = new Terminal({ onEvents: (events) => this.handle(events), onSignal: onQuit });
    this.dashboard = new Dashboard(feed, this.terminal.size);
    this.draw();
    this.request("now");
  }

  /** Says that the feed has changed. */
  changed(): void {
    if (this.wanted === "no") this.request("soon");
  }

  close(): void {
    this.closed = true;
    clearTimeout(this.timer);
    this.terminal.close();
  }

  private handle(events: TerminalEvent[]): void {
    for (const event of events) {
      const effect = event.type === "resize" ? null : this.dashboard.handle(event);
      if (effect === "quit") this.onQuit();
      else if (effect === "suspend") this.terminal.suspend();
      else if (effect === "repaint") this.terminal.repaint();
    }
    this.draw();
    this.request("now");
  }

  private draw(): void {
    this.dashboard.size = this.terminal.size;
    const buffer = this.terminal.createBuffer();
    this.dashboard.draw(buffer);
    this.terminal.draw(buffer);
  }

  private request(urgency: "soon" | "now"): void {
    this.wanted = urgency;
    if (this.refreshing || this.closed) return;
    clearTimeout(this.timer);
    const delayMs = urgency === "now" ? 0 : Math.max(0, this.restUntilMs - performance.now());
    this.timer = setTimeout(() => void this.refresh(), delayMs);
  }

  private async refresh(): Promise<void> {
    const startMs = performance.now();
    this.wanted = "no";
    this.refreshing = true;
    await this.dashboard.refresh();
    this.refreshing = false;
    this.draw();
    const endMs = performance.now();
    this.restUntilMs = endMs + Math.max(LEAST_REFRESH_GAP_MS, (endMs - startMs) * READING_TURNS);
    if (this.wanted !== "no") this.request(this.wanted);
  }
}
