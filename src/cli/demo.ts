// `tailtop demo`

import { wallClock } from "../core/clock.ts";
import { Bell } from "../pipeline/bell.ts";
import { ALL_TIME } from "../query/query.ts";
import { DEMO_RULE, demoSource } from "../sources/demo.ts";
import { fixedSet } from "../sources/source.ts";
import { parseOptionsOf } from "./inputs.ts";
import { showLive } from "./live.ts";
import { hasScreen } from "./streams.ts";
import { watch } from "./watch.ts";

const SEED = 1;

export function runDemo(): Promise<void> {
  const bell = new Bell();
  const inputs = {
    sources: fixedSet([demoSource(wallClock, bell.ring, SEED)]),
    parse: parseOptionsOf({}, { path: null }, null),
    range: ALL_TIME,
    bell,
    filter: null,
    fields: [],
    memory: null,
    config: { path: null },
  };
  const options = { threshold: DEMO_RULE.threshold, alertWindow: DEMO_RULE.windowSeconds };
  return hasScreen() ? showLive(inputs, options) : watch(inputs, options);
}
