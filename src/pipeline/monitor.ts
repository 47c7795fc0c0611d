// The one pipeline behind the dashboard, `watch`, `replay` and `demo`: it reads, keeps, and ticks the alert rules.

import { AlertEngine } from "../alerts/engine.ts";
import { type Entry, Journal } from "../alerts/journal.ts";
import type { Rule } from "../alerts/rule.ts";
import { type Clock, secondOf } from "../core/clock.ts";
import { pace } from "../core/pace.ts";
import type { Store } from "../store/store.ts";
import type { Inputs } from "./inputs.ts";
import { Intake, type Sink } from "./intake.ts";
import { Reader } from "./reader.ts";
import { refuseIfNothingParses } from "./verdict.ts";

export interface MonitorOptions {
  rules: readonly Rule[];
  /** Null where nothing will be asked about the past. */
  store: Store | null;
  /** Null in a replay, where time is the log's own. */
  liveClock: Clock | null;
  /** Reading waits for these two. */
  onRequests?: Sink["added"];
  onEntries?(entries: Entry[]): void | Promise<void>;
  /** There are new requests, or a new second has begun. */
  onChange?(): void;
}

export class Monitor {
  readonly reader: Reader;
  readonly engine: AlertEngine;
  readonly journal: Journal;
  /** Whether all that had been written at the start has been read. */
  caughtUp = false;
  private readonly inputs: Inputs;
  private readonly options: MonitorOptions;
  private unsaved = true;
  private savedRevision = 0;

  constructor(inputs: Inputs, options: MonitorOptions) {
    const remembered = inputs.memory?.remembered;
    this.inputs = inputs;
    this.options = options;
    this.engine = new AlertEngine(options.rules, remembered?.checkpoint?.rules);
    this.journal = new Journal(remembered?.history);
    const intake = new Intake(inputs.range, {
      keep: options.store?.add.bind(options.store),
      added: (segment, from) => {
        this.engine.observe(segment, from);
        return options.onRequests?.(segment, from);
      },
    });
    this.reader = new Reader(inputs, { intake, order: "time", liveClock: options.liveClock });
  }

  /** Follows the sources on the live clock until aborted, or with `untilEnd` until they end. */
  async follow(clock: Clock, options: { signal: AbortSignal; untilEnd: boolean }): Promise<void> {
    const { reader } = this;
    const { bell, sources, memory } = this.inputs;
    options.signal.addEventListener("abort", bell.ring);
    while (!options.signal.aborted) {
      const read = await reader.step();
      this.unsaved ||= read;
      if (!this.caughtUp && reader.drained) {
        this.caughtUp = true;
        const allFiles = reader.inputs.every(({ source }) => source.progress() !== null);
        // After a restart the few lines since the last run say nothing of the whole file.
        if (allFiles && !memory?.remembered.checkpoint) refuseIfNothingParses(reader.findings, { patient: true });
      }
      if (reader.ended) refuseIfNothingParses(reader.findings);
      const time = new Date(clock.nowMs()).toISOString();
      await this.record(sources.takeGaps().map((message) => ({ kind: "gap", time, message })));
      if (reader.ended && options.untilEnd) {
        await this.tickTo(this.lastSecond);
        break;
      }
      // A second is judged once it is over, and never before its lines have been read.
      await this.tickTo(Math.min(reader.completeSecond, secondOf(clock.nowMs()) - 1));
      // An alert is saved at once, so that a crash does not announce it again.
      if (this.journal.revision !== this.savedRevision || (this.unsaved && memory?.due && reader.betweenLines))
        void this.save();
      this.options.onChange?.();
      if (read) await pace();
      else await bell.wait(1000 - (clock.nowMs() % 1000));
    }
    await this.save();
  }

  /** Reads until every line up to `second` is in, ticking on the way. Stops at the last request's second. */
  async replayTo(second: number, signal?: AbortSignal): Promise<void> {
    const { reader } = this;
    do {
      if (reader.completeSecond < second || reader.span() === null) await reader.stepOrWait();
      if (reader.ended) refuseIfNothingParses(reader.findings);
      await this.tickTo(Math.min(second, reader.completeSecond, this.lastSecond));
      this.options.onChange?.();
      await pace();
    } while (!signal?.aborted && !reader.ended && (reader.completeSecond < second || reader.span() === null));
  }

  async tickTo(second: number): Promise<void> {
    await this.record(this.engine.advanceTo(second).map((event) => ({ kind: "alert", ...event })));
  }

  /** What is wrong just now, in words. */
  problems(): string[] {
    const saving = this.inputs.memory?.folder.problem;
    return saving ? [saving, ...this.reader.problems()] : this.reader.problems();
  }

  async close(): Promise<void> {
    await this.inputs.sources.close();
    await this.inputs.memory?.folder.close();
  }

  /** The second of the newest request that was asked for. */
  get lastSecond(): number {
    const lastMs = this.reader.span()?.lastMs ?? Number.NEGATIVE_INFINITY;
    return Math.min(secondOf(lastMs), this.inputs.range.toSecond - 1);
  }

  get firstSecond(): number {
    const firstMs = this.reader.span()?.firstMs ?? Number.POSITIVE_INFINITY;
    return Math.max(secondOf(firstMs), this.inputs.range.fromSecond);
  }

  private async record(entries: Entry[]): Promise<void> {
    if (entries.length === 0) return;
    for (const entry of entries) this.journal.add(entry);
    await this.options.onEntries?.(entries);
  }

  private async save(): Promise<void> {
    const { memory, sources } = this.inputs;
    const { journal } = this;
    const history = journal.revision === this.savedRevision && !memory?.folder.problem ? null : journal.entries;
    this.savedRevision = journal.revision;
    this.unsaved = false;
    await memory?.save({ checkpoint: { positions: sources.positions(), rules: this.engine.snapshot() }, history });
    if (memory?.folder.problem) this.unsaved = true;
  }
}
