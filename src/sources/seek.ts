// Finds times in a log by reading a few small blocks of it: where a moment begins, and when the log ends.

import { closeSync, fstatSync, openSync, readSync, statSync } from "node:fs";
import { codeOf } from "../core/failure.ts";
import { isArchive } from "./archive.ts";
import { directivesBefore } from "./skip.ts";
import type { TimesOf } from "./source.ts";
import { isPlainText, TEXT_HEAD_BYTES } from "./text-cutter.ts";

/** Apache stamps a request when it starts and writes it when it ends, so lines can be this far out of order. */
export const DISORDER_MS = 5 * 60_000;

const DAY_MS = 86_400_000;
const NEWLINE = 0x0a;
/** A median of this many stands two wild dates. */
const ENOUGH_TIMES = 5;
/** Block sizes, tried in turn until one holds enough times. The tail may be a long stack trace, so it looks further. */
const PROBE_BYTES = [8 << 10, 64 << 10, 256 << 10];
const TAIL_BYTES = [...PROBE_BYTES, 4 << 20];
/** Where to probe a range: in its middle, or else around the unparsable stretch that is there. */
const PROBE_PLACES = [1 / 2, 1 / 4, 3 / 4, 1 / 16, 15 / 16];

export interface Start {
  /** Most of what is older is skipped. The reader drops the rest. */
  sinceMs: number;
  timesOf: TimesOf;
  /** False: a file is read whole or not at all. */
  seek: boolean;
}

/** Whether a file last written at `mtimeMs` is wholly older than the start. */
export function isBefore(mtimeMs: number, { sinceMs }: Start): boolean {
  return mtimeMs < sinceMs - DISORDER_MS;
}

export function startOffset(fd: number, start: Start | undefined): number {
  return start?.seek ? seekTime(fd, start.sinceMs, start.timesOf) : 0;
}

/** The start of a line before which no request is at or after `sinceMs`. When in doubt, an earlier one. */
export function seekTime(fd: number, sinceMs: number, timesOf: TimesOf): number {
  if (!isSeekable(fd)) return 0;
  const targetMs = sinceMs - DISORDER_MS;
  const size = fstatSync(fd).size;
  const probe = (offset: number) => {
    for (const length of PROBE_BYTES) {
      const { lineOffset, times } = readBlock(fd, { offset, length, size }, timesOf);
      if (times.length >= ENOUGH_TIMES) return { offset, lineOffset, isEarly: median(times) < targetMs };
      if (offset + length >= size) break;
    }
    return null;
  };

  // Looking at the head first also keeps the whole of a file made by `cat newer older`.
  if (probe(0)?.isEarly === false) return 0;
  let low = 0;
  let high = size;
  while (high - low > PROBE_BYTES[0]) {
    let found = null;
    for (const place of PROBE_PLACES) found ??= probe(low + Math.floor((high - low) * place));
    if (!found) break;
    if (found.isEarly) low = found.lineOffset;
    else high = found.offset;
  }
  return low;
}

/**
 * The time of a file's newest requests, which is null if none parses near its end. Null altogether for what is not a
 * regular file that can be read: opening it as a source says why.
 */
export function peekTail(name: string, timesOf: TimesOf): { lastMs: number | null; sizeBytes: number } | null {
  let fd: number | undefined;
  try {
    // Merely opening a named pipe would disturb its writer.
    if (name === "-" || !statSync(name).isFile()) return null;
    fd = openSync(name, "r");
    const size = fstatSync(fd).size;
    if (!isSeekable(fd)) return { lastMs: null, sizeBytes: size };
    let times: number[] = [];
    for (const length of TAIL_BYTES) {
      times = readBlock(fd, { offset: Math.max(0, size - length), length, size }, timesOf).times;
      if (times.length >= ENOUGH_TIMES || length >= size) break;
    }
    return { lastMs: times.length > 0 ? newest(times) : null, sizeBytes: size };
  } catch (error) {
    if (codeOf(error) === undefined) throw error;
    return null;
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

/** Whether a block from the middle of the file can be read as lines. */
function isSeekable(fd: number): boolean {
  const buffer = Buffer.allocUnsafe(TEXT_HEAD_BYTES);
  const head = buffer.subarray(0, readSync(fd, buffer, 0, buffer.length, 0));
  return !isArchive(head) && isPlainText(head);
}

/** The times of a block's whole lines, and where the first of those lines starts. */
function readBlock(
  fd: number,
  { offset, length, size }: { offset: number; length: number; size: number },
  timesOf: TimesOf,
): { lineOffset: number; times: number[] } {
  const buffer = Buffer.allocUnsafeSlow(length + 1);
  let count = readSync(fd, buffer, 0, length, offset);
  if (count > 0 && offset + count === size && buffer[count - 1] !== NEWLINE) buffer[count++] = NEWLINE;
  const block = buffer.subarray(0, count);
  const start = offset === 0 ? 0 : block.indexOf(NEWLINE) + 1;
  const lines = block.subarray(start, block.lastIndexOf(NEWLINE) + 1);
  // The first layout of a W3C log nearly always has the time where the later ones do.
  const directives = directivesBefore(fd, Math.min(offset, TEXT_HEAD_BYTES));
  return { lineOffset: offset + start, times: lines.length > 0 ? timesOf(Buffer.concat([directives, lines])) : [] };
}

/** The latest time that its neighbours bear out. */
function newest(times: number[]): number {
  const anchorMs = median(times.slice(-ENOUGH_TIMES));
  // No line follows the last to contradict it, and a quiet site does have long gaps.
  const longestGapMs = Math.max(DAY_MS, 10 * (anchorMs - median(times)));
  const lastMs = times[times.length - 1];
  const endMs = lastMs <= anchorMs + longestGapMs ? Math.max(lastMs, anchorMs) : anchorMs;
  return times.reduce((best, timeMs) => (timeMs <= endMs + DISORDER_MS ? Math.max(best, timeMs) : best), endMs);
}

function median(times: number[]): number {
  return times.toSorted((a, b) => a - b)[(times.length - 1) >> 1];
}
