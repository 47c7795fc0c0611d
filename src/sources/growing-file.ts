// One open file that is still being written, under whatever name it now has. Starts again when it is truncated.

import { closeSync, fstatSync, readSync } from "node:fs";
import type { Clock } from "../core/clock.ts";
import { continues, type Fingerprint, fingerprintOf, inodeOf, readHead } from "./fingerprint.ts";
import type { Chunk } from "./source.ts";
import { TextCutter } from "./text-cutter.ts";

/**
 * After this long a last line with no newline is taken to be complete. If its writer was only stalled, the line comes
 * out in two pieces; so this is far longer than the gap between two writes of one line.
 */
export const UNTOUCHED_MS = 30_000;

export class GrowingFile {
  readonly inode: string;
  /** Bytes read, over all truncations. */
  doneBytes = 0;
  readonly #fd: number;
  readonly #clock: Clock;
  #lines = new TextCutter();
  #fingerprint: Fingerprint;
  #position: number;
  #size: number;
  #writtenAtMs: number;

  /** Takes over `fd`. `startOffset` is the start of a line. */
  constructor(fd: number, startOffset: number, clock: Clock) {
    const stats = fstatSync(fd, { bigint: true });
    this.inode = inodeOf(stats);
    this.#fd = fd;
    this.#clock = clock;
    this.#fingerprint = fingerprintOf(readHead(fd));
    this.#position = startOffset;
    this.#size = Number(stats.size);
    // Later writes are timed by our own clock, as a file server's may be off.
    this.#writtenAtMs = Math.min(Number(stats.mtimeMs), clock.nowMs());
  }

  get unreadBytes(): number {
    return Math.max(0, this.#size - this.#position);
  }

  get quietMs(): number {
    return this.#clock.nowMs() - this.#writtenAtMs;
  }

  /** The next lines, or null when there are none for now. */
  read(): Chunk | null {
    for (;;) {
      const size = fstatSync(this.#fd).size;
      if (size !== this.#size) this.#writtenAtMs = this.#clock.nowMs();
      this.#size = size;
      const room = this.#lines.room(this.unreadBytes);
      const count = room.length > 0 ? readSync(this.#fd, room, 0, room.length, this.#position) : 0;
      // Checked after the read, so that bytes from beyond a truncation are never joined to those before it.
      const truncated = size < this.#position || !this.#headIsUnchanged();
      if (!truncated && count === 0) break;
      const chunk = truncated ? this.#restart() : this.#advance(count);
      if (chunk) return chunk;
    }
    this.#lines.shrink();
    return this.quietMs >= UNTOUCHED_MS ? this.#lines.flush() : null;
  }

  close(): void {
    closeSync(this.#fd);
  }

  #advance(count: number): Chunk | null {
    this.#position += count;
    this.doneBytes += count;
    return this.#lines.cut(count);
  }

  #headIsUnchanged(): boolean {
    const head = readHead(this.#fd);
    if (!continues(head, this.#fingerprint)) return false;
    if (head.length > this.#fingerprint.length) this.#fingerprint = fingerprintOf(head);
    return true;
  }

  /** What was written but not yet read before the truncation is lost. A line that it cut short is handed over. */
  #restart(): Chunk | null {
    const cutShort = this.#lines.flush();
    this.#lines = new TextCutter();
    this.#fingerprint = fingerprintOf(readHead(this.#fd));
    this.#position = 0;
    this.#writtenAtMs = this.#clock.nowMs();
    return cutShort;
  }
}
