import { expect, test } from "bun:test";
import { logLine, START, seeded } from "../../tests/support/lines.ts";
import { parseSegments } from "../../tests/support/segments.ts";
import { AlertEngine } from "./engine.ts";
import { highTraffic } from "./rule.ts";

function bruteForce(seconds, threshold, window) {
  const events = [];
  let firing = false;
  for (let tick = seconds[0]; tick <= seconds.at(-1); tick++) {
    const value = seconds.filter((second) => second > tick - window && second <= tick).length / window;
    if (value > threshold !== firing) events.push([tick, firing ? "cleared" : "firing", value]);
    firing = value > threshold;
  }
  return events;
}

test.each([1, 2, 3, 4, 5, 6, 7, 8])("events equal a brute-force count on random traffic, seed %d", (seed) => {
  const random = seeded(seed);
  const [threshold, window] = [1 + Math.floor(random() * 3), 1 + Math.floor(random() * 30)];
  const seconds = [];
  for (let second = START, rate = 0; seconds.length < 3000; second += random() < 0.02 ? 100 : 1) {
    if (random() < 0.05) rate = random() * 12;
    for (let left = Math.floor(random() * rate); left > 0; left--) seconds.push(second);
  }
  const engine = new AlertEngine([highTraffic(threshold, window)]);
  const events = [];
  for (const segment of parseSegments(seconds.map((second) => logLine(second)).join(""), { rows: 97 }).segments) {
    engine.observe(segment, 0);
    events.push(...engine.advanceTo(segment.bounds().lastMs / 1000 - 1));
  }
  events.push(...engine.advanceTo(seconds.at(-1)));
  const expected = bruteForce(seconds, threshold, window);
  expect(expected.length).toBeGreaterThan(4);
  expect(events.map(({ time, state, value }) => [Date.parse(time) / 1000, state, value])).toEqual(expected);
});

test("a rate just above the threshold is not rounded down to it", () => {
  const engine = new AlertEngine([highTraffic()]);
  engine.observe(parseSegments(logLine(START).repeat(1201)).segments[0], 0);
  expect(engine.advanceTo(START)[0].message).toStartWith("Traffic alert: 10.01 req/s over 2m, above 10");
});
