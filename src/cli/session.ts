// A monitor with a store, seen as the dashboard's feed.

import { highTraffic } from "../alerts/rule.ts";
import { describeRule } from "../alerts/wording.ts";
import type { Clock } from "../core/clock.ts";
import { Failure, messageOf } from "../core/failure.ts";
import type { Feed, FeedStatus } from "../dashboard/feed.ts";
import { InteractiveDashboard } from "../dashboard/interactive.ts";
import type { Inputs } from "../pipeline/inputs.ts";
import { Monitor } from "../pipeline/monitor.ts";
import { Store } from "../store/store.ts";
import type { AlertOptions } from "./options.ts";

export class Session implements Feed {
  readonly backend = new Store();
  readonly monitor: Monitor;
  /** A replay's clock, and what to say of it. */
  replay = { nowMs: 0, label: "replay" };
  private readonly liveClock: Clock | null;
  private readonly liveSinceMs: number | null;
  private readonly watching: string[];
  private screen: InteractiveDashboard | null = null;

  constructor(inputs: Inputs, options: AlertOptions, liveClock: Clock | null) {
    const rule = highTraffic(options.threshold, options.alertWindow);
    this.liveClock = liveClock;
    this.liveSinceMs = liveClock?.nowMs() ?? null;
    this.watching = [describeRule(rule)];
    this.monitor = new Monitor(inputs, {
      rules: [rule],
      store: this.backend,
      liveClock,
      onChange: () => this.screen?.changed(),
    });
  }

  status(): FeedStatus {
    const { monitor, liveClock } = this;
    const span = monitor.reader.span();
    return {
      nowMs: liveClock?.nowMs() ?? this.replay.nowMs,
      liveSinceMs: this.liveSinceMs,
      replay: liveClock === null ? this.replay.label : null,
      span: span && {
        firstMs: Math.max(span.firstMs, monitor.firstSecond * 1000),
        lastMs: Math.min(span.lastMs, monitor.lastSecond * 1000 + 999),
      },
      loading: liveClock === null || monitor.caughtUp ? null : monitor.reader.progress(),
      sources: monitor.reader.inputs.map(({ source, findings }) => ({
        name: source.name,
        formatName: findings.formatName,
        unparsed: findings.unparsed,
        requests: findings.requests,
      })),
      problems: monitor.problems(),
      ahead: monitor.reader.inputs.some((input) => input.skewSeconds > 0),
      entries: monitor.journal.entries,
      firing: monitor.engine.firingCount,
      watching: this.watching,
    };
  }

  /** Shows the dashboard while `drive` moves the monitor on, until the user quits. */
  async show(drive: (signal: AbortSignal) => Promise<void>): Promise<void> {
    const stop = new AbortController();
    const quit = new Promise((resolve) => stop.signal.addEventListener("abort", resolve));
    try {
      this.screen = this.openScreen(() => stop.abort());
      await drive(stop.signal);
      this.screen.changed();
      await quit;
    } finally {
      this.screen?.close();
      await this.monitor.close();
    }
  }

  private openScreen(onQuit: () => void): InteractiveDashboard {
    try {
      return new InteractiveDashboard(this, onQuit);
    } catch (error) {
      throw new Failure(`${messageOf(error)}\nFor alerts with no screen, use "tailtop watch".`);
    }
  }
}
