// `tailtop watch`, which is also what the dashboard becomes where stdout is no terminal.

import process from "node:process";
import { safeText } from "../../widgets/safe-text.ts";
import type { AlertEvent } from "../alerts/event.ts";
import { highTraffic } from "../alerts/rule.ts";
import { wallClock } from "../core/clock.ts";
import { safeJson } from "../outputs/json.ts";
import { Monitor } from "../pipeline/monitor.ts";
import { warningsOf } from "../pipeline/verdict.ts";
import { type Inputs, openInputs } from "./inputs.ts";
import type { AlertOptions, ReadOptions } from "./options.ts";
import { print, warn } from "./streams.ts";

export interface WatchOptions extends ReadOptions, AlertOptions {
  json?: boolean;
}

export function printEvents(events: AlertEvent[], json: boolean | undefined): Promise<void> {
  const line = (event: AlertEvent): string =>
    json ? safeJson(event) : safeText(`${event.time} ${event.state} ${event.rule}: ${event.message}`);
  return print(events.map((event) => `${line(event)}\n`).join(""));
}

export async function runWatch(names: string[], options: WatchOptions): Promise<void> {
  await watch(await openInputs(names, options, { follow: true, start: "hour", extras: new Set() }), options);
}

export async function watch(inputs: Inputs, options: WatchOptions): Promise<void> {
  const stop = new AbortController();
  for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => stop.abort());
  let told = new Set<string>();
  const monitor: Monitor = new Monitor(inputs.sources, {
    ...inputs,
    rule: highTraffic(options.threshold, options.alertWindow),
    store: null,
    liveClock: wallClock,
    onEvents: (events) => printEvents(events, options.json),
    // The exit may be days away, so a problem is told when it begins.
    onChange: () => {
      const problems = monitor.reader.problems();
      if (!monitor.reader.ended) problems.filter((problem) => !told.has(problem)).forEach(warn);
      told = new Set(problems);
    },
  });
  try {
    await monitor.follow(wallClock, { signal: stop.signal, untilEnd: true });
  } finally {
    await monitor.reader.close();
  }
  warningsOf(monitor.reader.findings).forEach(warn);
  monitor.reader.throwIfIncomplete();
}
