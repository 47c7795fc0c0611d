// Follows a path through rotation: the file that it names now, and those it named until they fall quiet.

import { closeSync, constants, openSync, statSync } from "node:fs";
import type { Clock } from "../core/clock.ts";
import { codeOf } from "../core/failure.ts";
import { inodeOf } from "./fingerprint.ts";
import { GrowingFile, UNTOUCHED_MS } from "./growing-file.ts";
import type { Chunk, Source } from "./source.ts";
import { unreadable } from "./unreadable.ts";

/**
 * A server writes to the renamed file until it reopens its log, and old workers until their last request ends. What
 * they write after this long a silence is lost. Longer than `UNTOUCHED_MS`, so an unfinished line is out by then.
 */
export const ROTATED_QUIET_MS = 2 * UNTOUCHED_MS;

interface Rotated {
  file: GrowingFile;
  rotatedAtMs: number;
}

export class FollowedFile implements Source {
  readonly name: string;
  readonly #clock: Clock;
  readonly #unwatch: () => Promise<void>;
  #current: GrowingFile;
  /** Oldest first. */
  #rotated: Rotated[] = [];
  /** Which open file is asked first, so that a trickle into an old one does not starve the new. */
  #turn = 0;
  #closedBytes = 0;
  #problem: string | null = null;
  #closed = false;

  constructor(name: string, file: GrowingFile, options: { clock: Clock; unwatch: () => Promise<void> }) {
    this.name = name;
    this.#current = file;
    this.#clock = options.clock;
    this.#unwatch = options.unwatch;
  }

  async read(): Promise<Chunk | "idle" | "end"> {
    if (this.#closed) return "end";
    this.#problem = null;
    this.#attempt(() => this.#lookAtPath());
    const files = this.#files();
    for (let tries = files.length; tries > 0; tries--) {
      const file = files[this.#turn % files.length];
      const chunk = this.#attempt(() => file.read());
      if (!chunk || file.unreadBytes === 0) this.#turn++;
      if (chunk) return chunk;
    }
    this.#closeQuietFiles();
    return "idle";
  }

  progress(): { doneBytes: number; totalBytes: number } {
    const files = this.#files();
    const doneBytes = files.reduce((sum, file) => sum + file.doneBytes, this.#closedBytes);
    return { doneBytes, totalBytes: files.reduce((sum, file) => sum + file.unreadBytes, doneBytes) };
  }

  problem(): string | null {
    return this.#problem;
  }

  async close(): Promise<void> {
    if (this.#closed) return;
    this.#closed = true;
    for (const file of this.#files()) file.close();
    await this.#unwatch();
  }

  #files(): GrowingFile[] {
    return [...this.#rotated.map(({ file }) => file), this.#current];
  }

  /** A failure is shown and tried again at the next read: the monitor must outlast a bad mount or a late chmod. */
  #attempt<T>(step: () => T): T | null {
    try {
      return step();
    } catch (error) {
      this.#problem =
        codeOf(error) === "ENOENT"
          ? `${this.name} is missing. Waiting for it to come back.`
          : unreadable(this.name, error).message;
      return null;
    }
  }

  /** Comparing inodes is enough here: one that we hold open cannot be given to another file. */
  #lookAtPath(): void {
    const stats = statSync(this.name, { bigint: true });
    const inode = inodeOf(stats);
    if (inode === this.#current.inode) return;
    if (!stats.isFile()) {
      this.#problem = `${this.name} is no longer a regular file. Waiting for it to come back.`;
      return;
    }
    const next = this.#rotated.find(({ file }) => file.inode === inode)?.file ?? this.#openPath();
    this.#rotated = this.#rotated.filter(({ file }) => file !== next);
    this.#rotated.push({ file: this.#current, rotatedAtMs: this.#clock.nowMs() });
    this.#current = next;
    this.#turn = 0;
  }

  #openPath(): GrowingFile {
    const fd = openSync(this.name, constants.O_RDONLY | constants.O_NONBLOCK);
    try {
      return new GrowingFile(fd, 0, this.#clock);
    } catch (error) {
      closeSync(fd);
      throw error;
    }
  }

  #closeQuietFiles(): void {
    // While the new file is empty the server may not have reopened its log at all.
    const stillInUse = this.#current.doneBytes === 0 ? this.#rotated.findLast(({ file }) => file.doneBytes > 0) : null;
    this.#rotated = this.#rotated.filter((rotated) => {
      const quietMs = Math.min(rotated.file.quietMs, this.#clock.nowMs() - rotated.rotatedAtMs);
      if (rotated === stillInUse || quietMs < ROTATED_QUIET_MS) return true;
      this.#closedBytes += rotated.file.doneBytes;
      this.#attempt(() => rotated.file.close());
      return false;
    });
  }
}
