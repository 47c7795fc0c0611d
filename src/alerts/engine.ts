// Evaluates rules, tick by tick. It is told the time and does no I/O.

import { secondOf } from "../core/clock.ts";
import type { Segment } from "../core/segment.ts";
import type { AlertEvent } from "./event.ts";
import type { Rule } from "./rule.ts";
import { clearedMessage, firingMessage } from "./wording.ts";

export class AlertEngine {
  private readonly rule: Rule;
  /** Requests by second, in the window and ahead of it. */
  private readonly counts = new Map<number, number>();
  private inWindow = 0;
  /** The last tick that was evaluated. */
  private tick = Number.NEGATIVE_INFINITY;
  private firedAt: number | null = null;

  constructor(rule: Rule) {
    this.rule = rule;
  }

  get firingCount(): number {
    return this.firedAt === null ? 0 : 1;
  }

  /** Counts the segment's rows from `from` on, each in the second of its own timestamp. */
  observe(segment: Segment, from: number): void {
    for (let row = from; row < segment.size; row++) {
      const second = secondOf(segment.timeMs[row]);
      if (second <= this.tick - this.rule.windowSeconds) continue;
      this.counts.set(second, (this.counts.get(second) ?? 0) + 1);
      if (second <= this.tick) this.inWindow++;
    }
  }

  /** Evaluates every tick up to and including `lastTick`. */
  advanceTo(lastTick: number): AlertEvent[] {
    const events: AlertEvent[] = [];
    const { rule, counts } = this;
    while (this.tick < lastTick) {
      if (this.inWindow === 0 && !counts.has(this.tick + 1)) {
        // Nothing can happen in an empty window, and a log may be silent for years.
        let next = lastTick;
        for (const second of counts.keys()) next = Math.min(next, second);
        if (this.tick === Number.NEGATIVE_INFINITY && !counts.has(next)) break;
        this.tick = next - 1;
      }
      const tick = ++this.tick;
      this.inWindow += (counts.get(tick) ?? 0) - (counts.get(tick - rule.windowSeconds) ?? 0);
      counts.delete(tick - rule.windowSeconds);
      const value = this.inWindow / rule.windowSeconds;
      if (value > rule.above === (this.firedAt !== null)) continue;
      const message =
        this.firedAt === null ? firingMessage(rule, value) : clearedMessage(rule, value, tick - this.firedAt);
      this.firedAt = this.firedAt === null ? tick : null;
      const state = this.firedAt === null ? "cleared" : "firing";
      const time = new Date(tick * 1000).toISOString();
      events.push({ time, rule: rule.name, key: null, state, value, threshold: rule.above, message, causes: [] });
    }
    return events;
  }
}
