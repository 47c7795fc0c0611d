// The demo's source: a calm quarter of an hour of generated traffic, and then each second as the clock reaches it.

import { type Clock, secondOf } from "../core/clock.ts";
import { LineCutter } from "./line-cutter.ts";
import type { Source } from "./source.ts";
import { trafficAt } from "./traffic.ts";

/** Calm traffic stays well under this rule, and every incident breaks it. */
export const DEMO_RULE = { threshold: 100, windowSeconds: 10 };

const HISTORY_SECONDS = 15 * 60;
const CHECK_MS = 100;

export function demoSource(clock: Clock, wake: () => void, seed: number): Source {
  const startSecond = secondOf(clock.nowMs());
  const lines = new LineCutter();
  let nextSecond = startSecond - HISTORY_SECONDS;
  let closed = false;
  const isDue = () => nextSecond <= secondOf(clock.nowMs());
  const timer = setInterval(() => isDue() && wake(), CHECK_MS);

  return {
    name: "demo",
    async read() {
      if (closed) return "end";
      // A few seconds at a time: even an incident's fit in one chunk.
      let text = "";
      while (isDue() && text.length < 256 * 1024) text += trafficAt(nextSecond++, { seed, startSecond });
      return lines.cut(lines.room(text.length).write(text, "latin1")) ?? "idle";
    },
    progress: () => null,
    problem: () => null,
    async close() {
      closed = true;
      clearInterval(timer);
    },
  };
}
