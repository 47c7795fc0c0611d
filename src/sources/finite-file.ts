// A regular file read once, from an offset to its end.

import { closeSync, fstatSync, readSync } from "node:fs";
import { LineCutter } from "./line-cutter.ts";
import type { Source } from "./source.ts";
import { unreadable } from "./unreadable.ts";

/** The size is only a hint: the file may be growing, and some file systems report 0. */
const LEAST_READ_BYTES = 16 * 1024;

/** Takes over `fd`. `startOffset` is the start of a line. */
export function finiteFile(name: string, fd: number, startOffset: number): Source {
  const size = fstatSync(fd).size;
  let lines: LineCutter | null = new LineCutter();
  let position = startOffset;

  function close(): void {
    if (lines) closeSync(fd);
    lines = null;
  }

  function fill(room: Buffer): number {
    try {
      return readSync(fd, room, 0, room.length, position);
    } catch (error) {
      throw unreadable(name, error);
    }
  }

  return {
    name,
    async read() {
      while (lines) {
        const count = fill(lines.room(Math.max(size - position, LEAST_READ_BYTES)));
        position += count;
        const chunk = count > 0 ? lines.cut(count) : lines.flush();
        if (count === 0) close();
        if (chunk) return chunk;
      }
      return "end";
    },
    progress: () => ({ doneBytes: position - startOffset, totalBytes: Math.max(size, position) - startOffset }),
    problem: () => null,
    close: async () => close(),
  };
}
