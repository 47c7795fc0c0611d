// Parses chunks into the open segment, drops the rows that were not asked for, and hands the rest on.

import { Segment } from "../core/segment.ts";
import type { Parser } from "../formats/parser.ts";
import { rowsMatching } from "../query/matching.ts";
import { rowsFrom, rowsInRange } from "../query/select.ts";
import type { Inputs } from "./inputs.ts";
import type { Watermark } from "./watermark.ts";

export interface Sink {
  /** Takes each segment for good, as it is opened. Without this, a full segment's memory is used again. */
  keep?: (segment: Segment) => void;
  /** Its rows from `from` on are new. Reading waits for this, so a slow consumer slows it. */
  added?(segment: Segment, from: number): void | Promise<void>;
  /** It will get no more rows. */
  sealed?(segment: Segment): void;
}

/** Very long lines fill the dictionaries long before the rows run out. */
const MOST_TEXT_BYTES = 8 << 20;

export class Intake {
  private segment: Segment | null = null;
  private readonly wanted: Pick<Inputs, "range" | "filter">;
  private readonly sink: Sink;

  constructor(wanted: Pick<Inputs, "range" | "filter">, sink: Sink) {
    this.wanted = wanted;
    this.sink = sink;
  }

  async take(lines: Buffer, parser: Parser, watermark: Watermark): Promise<void> {
    for (let at = 0; at < lines.length; ) {
      await this.fill(watermark, (segment) => {
        at = parser.parse(lines, at, segment);
      });
    }
  }

  /** At a stream's end, takes what the parser still holds. */
  async finish(parser: Parser, watermark: Watermark): Promise<void> {
    while (parser.unfinished) await this.fill(watermark, (segment) => parser.finish(segment));
  }

  private async fill(watermark: Watermark, write: (segment: Segment) => void): Promise<void> {
    const segment = this.open();
    const from = segment.size;
    write(segment);
    watermark.observe(segment.timeMs.subarray(from, segment.size));
    const { range, filter } = this.wanted;
    segment.keep(from, rowsMatching(segment, rowsInRange(segment, rowsFrom(segment, from), range), filter));
    segment.raw?.settle(segment.size, { last: false });
    if (segment.size > from) await this.sink.added?.(segment, from);
    if (segment.room === 0 || segment.textBytes > MOST_TEXT_BYTES) this.seal();
  }

  seal(): void {
    if (this.segment === null) return;
    if (this.sink.keep !== undefined) this.segment.seal();
    this.sink.sealed?.(this.segment);
    this.segment = this.sink.keep === undefined ? this.segment.recycle() : null;
  }

  private open(): Segment {
    if (this.segment === null) {
      this.segment = new Segment();
      this.sink.keep?.(this.segment);
    }
    return this.segment;
  }
}
