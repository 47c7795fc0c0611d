// `tailtop watch`, which is also what the dashboard becomes where stdout is no terminal.

import { safeText } from "../../widgets/safe-text.ts";
import type { Entry } from "../alerts/journal.ts";
import { highTraffic } from "../alerts/rule.ts";
import { safeJson } from "../outputs/json.ts";
import type { Inputs } from "../pipeline/inputs.ts";
import { followHeadless } from "./headless.ts";
import { openInputs } from "./inputs.ts";
import type { AlertOptions, ReadOptions } from "./options.ts";
import { print } from "./streams.ts";

export interface WatchOptions extends ReadOptions, AlertOptions {
  json?: boolean;
}

export function printEvents(entries: Entry[], json: boolean | undefined): Promise<void> {
  const lines = entries.map((entry) => {
    if (entry.kind !== "alert") return "";
    const { kind: _, ...event } = entry;
    return `${json ? safeJson(event) : safeText(`${event.time} ${event.state} ${event.rule}: ${event.message}`)}\n`;
  });
  return print(lines.join(""));
}

export async function runWatch(names: string[], options: WatchOptions): Promise<void> {
  await watch(await openInputs(names, options, { follow: true, start: "hour", extras: new Set() }), options);
}

export function watch(inputs: Inputs, options: WatchOptions): Promise<void> {
  return followHeadless(inputs, {
    rules: [highTraffic(options.threshold, options.alertWindow)],
    store: null,
    onEntries: (entries) => printEvents(entries, options.json),
  });
}
