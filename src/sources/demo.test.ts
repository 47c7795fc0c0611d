// The demo's traffic and the story that it has to tell.

import { expect, test } from "bun:test";
import { DEMO_RULE, demoSource } from "./demo.ts";
import { trafficAt } from "./traffic.ts";

const startSecond = Date.UTC(2026, 2, 1, 14) / 1000;
const linesAt = (offset, seed) =>
  trafficAt(startSecond + offset, { seed, startSecond })
    .split("\n")
    .slice(0, -1);

test.each([0, 1, 2, 3, 77])("with seed %d the rule fires within 8 s, clears within 45 s and fires again", (seed) => {
  const counts = [];
  const changes = [];
  for (let offset = -900; offset < 200; offset++) {
    counts.push(linesAt(offset, seed).length);
    const rate = counts.slice(-DEMO_RULE.windowSeconds).reduce((a, b) => a + b) / DEMO_RULE.windowSeconds;
    if (rate > DEMO_RULE.threshold !== (changes.length % 2 === 1)) changes.push(offset);
  }
  expect(changes).toHaveLength(4);
  expect(changes[0]).toBeWithin(1, 8);
  expect(changes[1]).toBeWithin(20, 45);
});

test("the first incident is one client on /login, with server errors", () => {
  const lines = linesAt(10, 1);
  const attack = lines.filter((line) => line.startsWith("203.0.113.9 ") && line.includes("POST /login"));
  expect(attack.length / lines.length).toBeGreaterThan(0.8);
  expect(attack.filter((line) => /" 5\d\d /.test(line)).length).toBeGreaterThan(20);
});

test("lines are combined format with a time taken, from reserved addresses, and depend on the seed", () => {
  const shape =
    /^(192\.0\.2\.|198\.51\.100\.|203\.0\.113\.|198\.1[89]\.|2001:db8:)\S+ - - \[01\/Mar\/2026:14:0\d:\d\d \+0000\] "(GET|POST) \/\S* HTTP\/1\.1" \d{3} \d+ "(-|https[^"]+)" "[ -~]+\/[ -~]+" rt=\d+\.\d{3}$/;
  const lines = Array.from({ length: 300 }, (_, offset) => linesAt(offset, 1)).flat();
  expect(lines.filter((line) => !shape.test(line))).toEqual([]);
  expect(linesAt(5, 1)).toEqual(linesAt(5, 1));
  expect(linesAt(5, 1)).not.toEqual(linesAt(5, 2));
});

test("the source gives 15 minutes of history, and then follows the clock", async () => {
  let nowMs = startSecond * 1000 + 400;
  const { promise: woken, resolve: wake } = Promise.withResolvers();
  const source = demoSource({ nowMs: () => nowMs }, wake, 1);
  const drain = async () => {
    let text = "";
    for (let chunk = await source.read(); chunk !== "idle"; chunk = await source.read()) text += chunk.bytes;
    return text;
  };
  const expected = (from, length) =>
    Array.from({ length }, (_, index) => trafficAt(startSecond + from + index, { seed: 1, startSecond })).join("");
  expect((await drain()) === expected(-900, 901)).toBe(true);
  nowMs += 40_000;
  await woken;
  expect((await drain()) === expected(1, 40)).toBe(true);
  await source.close();
});
