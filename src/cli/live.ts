// `tailtop SOURCE...`: the live dashboard.

import { wallClock } from "../core/clock.ts";
import type { Inputs } from "../pipeline/inputs.ts";
import { openInputs } from "./inputs.ts";
import type { AlertOptions, ReadOptions } from "./options.ts";
import { Session } from "./session.ts";

export async function runLive(names: string[], options: ReadOptions & AlertOptions): Promise<void> {
  await showLive(await openInputs(names, options, { follow: true, start: "recent", extras: null }), options);
}

export function showLive(inputs: Inputs, options: AlertOptions): Promise<void> {
  const session = new Session(inputs, options, wallClock);
  return session.show((signal) => session.monitor.follow(wallClock, { signal, untilEnd: false }));
}
