// Follows sources with no screen, until they end or a signal says to stop.

import process from "node:process";
import { wallClock } from "../core/clock.ts";
import type { Monitor } from "../pipeline/monitor.ts";
import { warningsOf } from "../pipeline/verdict.ts";
import { warn } from "./streams.ts";

/** Listing the problems of a thousand files costs too much to do after every read. */
const TELL_EVERY_MS = 500;

export async function followHeadless({ monitor, close }: { monitor: Monitor; close(): Promise<void> }): Promise<void> {
  const stop = new AbortController();
  // Only once: if a stuck reader of stdout holds up the stop, a second signal ends the process.
  for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => stop.abort());
  let told = new Set<string>();
  // The exit may be days away, so a problem is told when it begins.
  const tell = (): void => {
    const failures = monitor.reader.ended ? monitor.reader.failures.map(({ message }) => message) : [];
    const problems = monitor.problems();
    problems.filter((problem) => !told.has(problem) && !failures.includes(problem)).forEach(warn);
    told = new Set(problems);
  };
  const timer = setInterval(tell, TELL_EVERY_MS);
  try {
    await monitor.follow(wallClock, { signal: stop.signal, untilEnd: true });
  } finally {
    clearInterval(timer);
    await close();
  }
  tell();
  warningsOf(monitor.reader.findings).forEach(warn);
  monitor.reader.throwIfIncomplete();
}
