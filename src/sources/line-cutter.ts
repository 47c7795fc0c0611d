// Cuts one run of bytes into chunks of whole lines, in one reused buffer and with no work per line.

import { type Chunk, MAX_LINE_BYTES } from "./source.ts";

/** The most taken in at once. It is under `MAX_LINE_BYTES`, so only a chunk's first line can be overlong. */
export const CHUNK_BYTES = 512 * 1024;

const NEWLINE = 0x0a;
/** Spare room for the half line carried between reads, so that the buffer seldom has to grow. */
const CARRY_BYTES = 4096;

let streamCount = 0;

export class LineCutter {
  readonly #stream = streamCount++;
  #buffer = Buffer.alloc(0);
  /** The buffer from `#start` to `#end` is a line still waiting for its newline. */
  #start = 0;
  #end = 0;
  /** Inside an overlong line, whose bytes are thrown away as they come. */
  #dropping = false;

  /** Memory for the next bytes, `CHUNK_BYTES` at most. Fill it, then call `cut`. It overwrites the last chunk. */
  room(wantedBytes: number): Buffer {
    const length = Math.min(wantedBytes, CHUNK_BYTES);
    const needed = this.#end - this.#start + length;
    this.#carryTo(needed <= this.#buffer.length ? this.#buffer : Buffer.allocUnsafeSlow(needed + CARRY_BYTES));
    return this.#buffer.subarray(this.#end, needed);
  }

  /** The lines completed by the bytes just put in `room`, if any. */
  cut(filledBytes: number): Chunk | null {
    const heldBytes = this.#end;
    this.#end += filledBytes;
    const fresh = this.#buffer.subarray(heldBytes, this.#end);
    const first = fresh.indexOf(NEWLINE);
    if (first < 0) {
      if (this.#end > MAX_LINE_BYTES) this.#dropping = true;
      if (this.#dropping) this.#end = 0;
      return null;
    }
    const overlong = this.#dropping || heldBytes + first > MAX_LINE_BYTES;
    this.#dropping = false;
    this.#start = heldBytes + fresh.lastIndexOf(NEWLINE) + 1;
    const bytes = this.#buffer.subarray(overlong ? heldBytes + first + 1 : 0, this.#start);
    return { bytes, stream: this.#stream, overlong: overlong ? 1 : 0 };
  }

  /** Gives up waiting for a newline, and hands over the unfinished line, if any. */
  flush(): Chunk | null {
    if (this.#start === this.#end && !this.#dropping) return null;
    this.room(1)[0] = NEWLINE;
    return this.cut(1);
  }

  /** Lets go of a large buffer, so that a thousand idle files do not hold one each. */
  shrink(): void {
    const heldBytes = this.#end - this.#start;
    if (this.#buffer.length > heldBytes + 4 * CARRY_BYTES) this.#carryTo(Buffer.allocUnsafeSlow(heldBytes));
  }

  #carryTo(target: Buffer<ArrayBuffer>): void {
    this.#buffer.copy(target, 0, this.#start, this.#end);
    this.#buffer = target;
    this.#end -= this.#start;
    this.#start = 0;
  }
}
