// The one pipeline behind the dashboard, `watch`, `replay` and `demo`: it reads, keeps, and ticks the alert rules.

import { AlertEngine } from "../alerts/engine.ts";
import type { AlertEvent } from "../alerts/event.ts";
import type { Rule } from "../alerts/rule.ts";
import { type Clock, secondOf } from "../core/clock.ts";
import { pace } from "../core/pace.ts";
import type { ParseOptions } from "../formats/parser.ts";
import type { Range } from "../query/query.ts";
import type { Source } from "../sources/source.ts";
import type { Store } from "../store/store.ts";
import type { Bell } from "./bell.ts";
import { Intake } from "./intake.ts";
import { Reader } from "./reader.ts";
import { refuseIfNothingParses } from "./verdict.ts";

export interface MonitorOptions {
  parse: ParseOptions;
  range: Range;
  rule: Rule;
  /** Null where nothing will be asked about the past. */
  store: Store | null;
  /** Null in a replay, where time is the log's own. */
  liveClock: Clock | null;
  /** The sources ring it. */
  bell: Bell;
  /** Reading waits for this. */
  onEvents(events: AlertEvent[]): void | Promise<void>;
  /** There are new requests, or a new second has begun. */
  onChange?(): void;
}

export class Monitor {
  readonly reader: Reader;
  readonly engine: AlertEngine;
  /** Whether all that had been written at the start has been read. */
  caughtUp = false;
  private readonly options: MonitorOptions;

  constructor(sources: readonly Source[], options: MonitorOptions) {
    this.options = options;
    this.engine = new AlertEngine(options.rule);
    const intake = new Intake(options.range, {
      opened: (segment) => options.store?.add(segment),
      added: (segment, from) => this.engine.observe(segment, from),
    });
    this.reader = new Reader(sources, { parse: options.parse, intake, order: "time", liveClock: options.liveClock });
  }

  /** Follows the sources on the live clock until aborted, or with `untilEnd` until they end. */
  async follow(clock: Clock, options: { signal: AbortSignal; untilEnd: boolean }): Promise<void> {
    const { reader } = this;
    const { bell, onChange } = this.options;
    options.signal.addEventListener("abort", bell.ring);
    while (!options.signal.aborted) {
      if (bell.answer()) reader.wake();
      const read = await reader.step();
      if (!this.caughtUp && reader.drained) {
        this.caughtUp = true;
        if (reader.inputs.every(({ source }) => source.progress() !== null)) {
          refuseIfNothingParses(reader.findings, { patient: true });
        }
      }
      if (reader.ended) refuseIfNothingParses(reader.findings);
      if (reader.ended && options.untilEnd) return this.tickTo(this.lastSecond);
      // A second is judged once it is over, and never before its lines have been read.
      await this.tickTo(Math.min(reader.completeSecond, secondOf(clock.nowMs()) - 1));
      onChange?.();
      if (read) await pace();
      else await bell.wait(1000 - (clock.nowMs() % 1000));
    }
  }

  /** Reads until every line up to `second` is in, ticking on the way. Stops at the last request's second. */
  async replayTo(second: number, signal?: AbortSignal): Promise<void> {
    const { reader } = this;
    do {
      if (reader.completeSecond < second || reader.span() === null) await reader.stepOrWait(this.options.bell);
      if (reader.ended) refuseIfNothingParses(reader.findings);
      await this.tickTo(Math.min(second, reader.completeSecond, this.lastSecond));
      this.options.onChange?.();
      await pace();
    } while (!signal?.aborted && !reader.ended && (reader.completeSecond < second || reader.span() === null));
  }

  async tickTo(second: number): Promise<void> {
    const events = this.engine.advanceTo(second);
    if (events.length > 0) await this.options.onEvents(events);
  }

  /** The second of the newest request that was asked for. */
  get lastSecond(): number {
    const lastMs = this.reader.span()?.lastMs ?? Number.NEGATIVE_INFINITY;
    return Math.min(secondOf(lastMs), this.options.range.toSecond - 1);
  }

  get firstSecond(): number {
    const firstMs = this.reader.span()?.firstMs ?? Number.POSITIVE_INFINITY;
    return Math.max(secondOf(firstMs), this.options.range.fromSecond);
  }
}
