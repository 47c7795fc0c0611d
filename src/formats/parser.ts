// Turns one stream's lines into rows of a segment, and accounts for every line that is no request.

import { viewOf } from "../core/dictionary.ts";
import { Segment } from "../core/segment.ts";
import { decodeText } from "../core/text.ts";
import type { Zone } from "../core/zone.ts";
import { NEWLINE, SPACE } from "./ascii.ts";
import { Draft, type Format } from "./draft.ts";
import { Findings } from "./findings.ts";
import { COMMON } from "./presets.ts";
import type { RowWriter } from "./row-writer.ts";
import { StagedFormat } from "./staged.ts";

export interface ParseOptions {
  /** The zone of timestamps that name none. Null leaves it to the format, and then to the machine. */
  zone: Zone | null;
  writer: RowWriter;
}

export class Parser {
  private readonly draft: Draft;
  private readonly writer: RowWriter;
  private readonly findings: Findings;
  private readonly format: Format = new StagedFormat(COMMON);

  constructor(findings: Findings, options: ParseOptions) {
    this.draft = new Draft(options.zone);
    this.writer = options.writer;
    this.findings = findings;
  }

  /** Reads whole lines from `start` on, until they end or the segment is full. Gives where it stopped. */
  parse(bytes: Buffer, start: number, segment: Segment): number {
    const { draft, findings } = this;
    const firstRow = segment.size;
    draft.bytes = new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
    draft.view = viewOf(bytes);
    let at = start;
    const lastRow = firstRow + segment.room;
    while (at < bytes.length && segment.size < lastRow) {
      const newline = bytes.indexOf(NEWLINE, at);
      this.parseLine(at, newline, segment);
      at = newline + 1;
    }
    findings.requests += segment.size - firstRow;
    const source = segment.text("source");
    if (segment.size > firstRow) source.ids.fill(source.dictionary.internText(findings.source), firstRow, segment.size);
    return at;
  }

  private parseLine(lineStart: number, lineEnd: number, segment: Segment): void {
    const { draft, findings } = this;
    let [start, end] = [lineStart, lineEnd];
    while (end > start && draft.bytes[end - 1] <= SPACE) end--;
    while (start < end && draft.bytes[start] <= SPACE) start++;
    if (start === end) return;
    draft.failedAt = -1;
    if (this.format.scan(draft, start, end)) {
      this.writer.write(draft, segment, end - start);
      findings.formatName = draft.formatName;
      return;
    }
    findings.reject(() => ({
      text: decodeText(draft.bytes, start, Math.min(end, start + 2000)),
      column: decodeText(draft.bytes, start, draft.failedAt).length + 1,
      reason: `expected ${draft.expected}`,
    }));
  }
}

/** The times of the requests among some whole lines, in their order. */
export function timesIn(lines: Buffer, options: ParseOptions): number[] {
  const parser = new Parser(new Findings(""), options);
  const times: number[] = [];
  for (let at = 0; at < lines.length; ) {
    const segment = new Segment(512);
    at = parser.parse(lines, at, segment);
    times.push(...segment.timeMs.subarray(0, segment.size));
  }
  return times;
}
