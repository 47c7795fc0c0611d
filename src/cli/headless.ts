// Follows sources with no screen, until they end or a signal says to stop.

import process from "node:process";
import { wallClock } from "../core/clock.ts";
import type { Inputs } from "../pipeline/inputs.ts";
import { Monitor, type MonitorOptions } from "../pipeline/monitor.ts";
import { warningsOf } from "../pipeline/verdict.ts";
import { warn } from "./streams.ts";

export async function followHeadless(
  inputs: Inputs,
  options: Omit<MonitorOptions, "liveClock" | "onChange">,
): Promise<void> {
  const stop = new AbortController();
  // Only once: if a stuck reader of stdout holds up the stop, a second signal ends the process.
  for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => stop.abort());
  let told = new Set<string>();
  // The exit may be days away, so a problem is told when it begins.
  const tell = (): void => {
    const problems = monitor.problems();
    if (!monitor.reader.ended) problems.filter((problem) => !told.has(problem)).forEach(warn);
    told = new Set(problems);
  };
  const monitor: Monitor = new Monitor(inputs, {
    ...options,
    liveClock: wallClock,
    onChange: tell,
    onEntries: (entries) => {
      for (const entry of entries) if (entry.kind === "gap") warn(entry.message);
      return options.onEntries?.(entries);
    },
  });
  try {
    await monitor.follow(wallClock, { signal: stop.signal, untilEnd: true });
  } finally {
    await monitor.close();
  }
  tell();
  warningsOf(monitor.reader.findings).forEach(warn);
  monitor.reader.throwIfIncomplete();
}
