// Turns the names on the command line into sources, or says why one cannot be read.

import { type BigIntStats, closeSync, constants, fstatSync, openSync, statSync } from "node:fs";
import process from "node:process";
import { isatty } from "node:tty";
import type { Clock } from "../core/clock.ts";
import { codeOf, UsageError } from "../core/failure.ts";
import { contentHead, isArchive } from "./archive.ts";
import { type FifoEnd, fifoStream } from "./fifo.ts";
import { inodeOf, readHead } from "./fingerprint.ts";
import { finiteFile } from "./finite-file.ts";
import { FollowedFile } from "./followed-file.ts";
import { GrowingFile } from "./growing-file.ts";
import { Pipe } from "./pipe.ts";
import { seekTime } from "./seek.ts";
import { fixedSet, type Positions, type Source, type SourceSet, type TimesOf } from "./source.ts";
import { unreadable } from "./unreadable.ts";
import { Watcher } from "./watcher.ts";

export interface OpenOptions {
  follow: boolean;
  clock: Clock;
  /** Called when a source that had nothing to give is worth reading again. */
  wake: () => void;
  /** Skips most of what a file holds from before `sinceMs`. The reader drops the rest. */
  start?: { sinceMs: number; timesOf: TimesOf; seek: boolean };
  resume?: Positions;
  /** False: poll only. */
  events?: boolean;
}

export function expandNames(names: string[]): string[] {
  return names;
}

const STDIN = 0;

/** One source for each distinct file, in the order named. If any cannot be opened, none is left open. */
export async function openSources(names: string[], options: OpenOptions): Promise<SourceSet> {
  const watcher = new Watcher(options.wake);
  const sources = new Map<string, Source>();
  for (const name of names) {
    try {
      const stats = name === "-" ? fstatSync(STDIN, { bigint: true }) : statSync(name, { bigint: true });
      if (stats.isDirectory()) throw unreadable(labelOf(name), "EISDIR");
      const inode = inodeOf(stats);
      if (sources.has(inode)) continue;
      sources.set(inode, isStdin(name, stats) ? openStdin(name, options) : openPath(name, options, watcher));
    } catch (error) {
      await Promise.all([...sources.values()].map((source) => source.close()));
      throw codeOf(error) === undefined ? error : unreadable(labelOf(name), error);
    }
  }
  return fixedSet([...sources.values()]);
}

function labelOf(name: string): string {
  return name === "-" ? "stdin" : name;
}

/** Stdin is often a socket, which cannot be opened again by its path. */
function isStdin(name: string, stats: BigIntStats): boolean {
  return name === "-" || (!stats.isFile() && /^\/(dev\/stdin|(dev|proc\/self)\/fd\/0)$/.test(name));
}

function openStdin(name: string, options: OpenOptions): Source {
  refuseTerminal(name, STDIN);
  return new Pipe(labelOf(name), process.stdin, options.wake);
}

function openPath(name: string, options: OpenOptions, watcher: Watcher): Source {
  const { follow, clock, wake, start } = options;
  // Without O_NONBLOCK, opening a named pipe waits for its writer.
  const fd = openSync(name, constants.O_RDONLY | constants.O_NONBLOCK);
  try {
    const stats = fstatSync(fd);
    if (!stats.isFile()) {
      refuseTerminal(name, fd);
      // A shell's `<(command)` is /dev/fd/N: it had its only writer from the start.
      const isNamed = stats.isFIFO() && !/^\/(dev|proc\/[^/]+)\/fd\//.test(name);
      const namedEnd: FifoEnd = follow ? "never" : "after a writer";
      return new Pipe(name, fifoStream(fd, isNamed ? namedEnd : "at once"), wake);
    }
    if (isArchive(readHead(fd))) {
      // Refuses a kind that cannot be read, even inside gzip, before any work is done.
      contentHead(name, fd, 1);
      return finiteFile(name, fd, 0);
    }
    const offset = start?.seek ? seekTime(fd, start.sinceMs, start.timesOf) : 0;
    if (!follow) return finiteFile(name, fd, offset);
    return new FollowedFile(name, new GrowingFile(fd, offset, clock), { clock, unwatch: watcher.watch(name) });
  } catch (error) {
    closeSync(fd);
    throw error;
  }
}

function refuseTerminal(name: string, fd: number): void {
  if (!isatty(fd)) return;
  throw new UsageError(
    `cannot read ${labelOf(name)}: it is a terminal. Name a log file, or pipe one in: tail -f access.log | tailtop -`,
  );
}
