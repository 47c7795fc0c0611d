// What every source of log lines looks like to its reader.

/** A longer line is dropped and counted, so that one runaway line cannot take the machine's memory. */
export const MAX_LINE_BYTES = 1 << 20;

export interface Chunk {
  /** Whole lines, each ending in "\n". The source may reuse the memory at its next `read`. */
  bytes: Buffer;
  /**
   * Names the run of bytes that these lines continue: one file from its start, or one pipe. A rotation or a truncation
   * starts a new one, and the reader keeps a parser for each.
   */
  stream: number;
  /** How many lines over `MAX_LINE_BYTES` were dropped just before these. */
  overlong: number;
}

/** Sources are pulled, never pushed: a slow reader slows reading, and nothing piles up. */
export interface Source {
  /** What the `source` field says, such as the path as the user gave it. */
  readonly name: string;
  /**
   * The next lines; "idle" when all that has been written so far has been handed over; "end" when no more can come;
   * "pending" when more is on its way but not here yet, as in a pipe that has only just gone quiet. Never waits for data.
   * Throws a `Failure` when the rest cannot be read, after handing over all that could.
   */
  read(): Promise<Chunk | "pending" | "idle" | "end">;
  /** Bytes handed over and bytes known to exist, counted from where reading began. Null where the size is unknown. */
  progress(): { doneBytes: number; totalBytes: number } | null;
  /** Why nothing can be read just now, in words for the screen. */
  problem(): string | null;
  close(): Promise<void>;
}

/** Gives the times, in epoch milliseconds and in file order, of the requests among some whole lines. */
export type TimesOf = (lines: Buffer) => number[];
