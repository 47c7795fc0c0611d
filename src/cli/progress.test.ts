// The progress bar, on a clock that the test moves.

import { expect, test } from "bun:test";
import { ProgressBar } from "./progress.ts";

function setUp({ columns = 80, unicode = false } = {}) {
  const written = [];
  let nowMs = 0;
  const bar = new ProgressBar(
    { columns, write: (text) => written.push(text) },
    { clock: { nowMs: () => nowMs }, unicode },
  );
  const at = (ms, share, lines) => {
    nowMs = ms;
    bar.update(() => ({ share, lines }));
  };
  return { bar, at, written };
}

test("a short read writes nothing, not even a wipe", () => {
  const { bar, at, written } = setUp();
  at(299, 0.9, 5000);
  bar.wipe();
  expect(written).toEqual([]);
});

test("a long read is drawn at most ten times a second, and then wiped", () => {
  const { bar, at, written } = setUp();
  at(300, 0.1, 1000);
  at(399, 0.2, 2000);
  at(400, 0.999, 9990);
  bar.wipe();
  expect(written).toEqual([
    "\r[###                           ]  10% 1,000 lines",
    "\r[############################# ]  99% 9,990 lines",
    `\r${" ".repeat(49)}\r`,
  ]);
});

test("a pipe shows a count of lines, once it has given one", () => {
  const { at, written } = setUp();
  at(1000, null, 0);
  at(2000, null, 12);
  expect(written).toEqual(["\rRead 12 lines"]);
});

test("a shorter line covers the one before it", () => {
  const { at, written } = setUp();
  at(300, 0.5, 10);
  at(400, null, 20);
  expect(written[1]).toBe("\rRead 20 lines".padEnd(written[0].length));
});

test.each([2, 10, 33, 40, 59])("in %d columns it never reaches the last one", (columns) => {
  const { at, written } = setUp({ columns, unicode: true });
  at(300, 1, 12_345_678_901);
  expect(written[0].slice(1).length).toBeWithin(1, columns);
});
