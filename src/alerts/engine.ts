// Evaluates rules, tick by tick. It is told the time and does no I/O.

import { secondOf } from "../core/clock.ts";
import type { Segment } from "../core/segment.ts";
import type { AlertEvent } from "./event.ts";
import type { Rule } from "./rule.ts";
import { clearedMessage, firingMessage } from "./wording.ts";

/** A rule's state as it is stored. Later releases must read this shape. */
export interface RuleSnapshot {
  name: string;
  /** What the cells count. If the rule now counts something else, they are of no use. */
  counting: string;
  /** The last tick that was evaluated. */
  tick: number | null;
  /** Second, group, requests, amount. */
  cells: [number, string | null, number, number][];
  groups: { key: string | null; firedAt: number | null }[];
}

const COUNTING = "hits";

export class AlertEngine {
  private readonly trackers: Tracker[];
  /** Of rules that this run lacks, kept for a run that has them. */
  private readonly others: RuleSnapshot[];

  constructor(rules: readonly Rule[], remembered: readonly RuleSnapshot[] = []) {
    this.trackers = rules.map(
      (rule) =>
        new Tracker(
          rule,
          remembered.find(({ name }) => name === rule.name),
        ),
    );
    this.others = rules.length === 0 ? [...remembered] : [];
  }

  get firingCount(): number {
    return this.trackers.reduce((sum, tracker) => sum + tracker.firingCount, 0);
  }

  observe(segment: Segment, from: number): void {
    for (const tracker of this.trackers) tracker.observe(segment, from);
  }

  advanceTo(lastTick: number): AlertEvent[] {
    return this.trackers.flatMap((tracker) => tracker.advanceTo(lastTick));
  }

  snapshot(): RuleSnapshot[] {
    return [...this.trackers.map((tracker) => tracker.snapshot()), ...this.others];
  }
}

class Tracker {
  private readonly rule: Rule;
  /** Requests by second, in the window and ahead of it. */
  private readonly counts = new Map<number, number>();
  private inWindow = 0;
  /** The last tick that was evaluated. */
  private tick = Number.NEGATIVE_INFINITY;
  private firedAt: number | null = null;

  constructor(rule: Rule, remembered: RuleSnapshot | undefined) {
    this.rule = rule;
    if (remembered === undefined) return;
    this.tick = remembered.tick ?? this.tick;
    this.firedAt = remembered.groups[0]?.firedAt ?? null;
    for (const [second, , hits] of remembered.cells) {
      if (second <= this.tick - rule.windowSeconds) continue;
      this.counts.set(second, hits);
      if (second <= this.tick) this.inWindow += hits;
    }
  }

  snapshot(): RuleSnapshot {
    return {
      name: this.rule.name,
      counting: COUNTING,
      tick: Number.isFinite(this.tick) ? this.tick : null,
      cells: Array.from(this.counts, ([second, hits]) => [second, null, hits, 0]),
      groups: [{ key: null, firedAt: this.firedAt }],
    };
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
