import { expect, test } from "bun:test";
import { formatBytes, formatDuration, formatSeconds, formatShare, parseSeconds } from "./units.ts";

test("spans are read and written", () => {
  expect(["90", "2m", "1h30m", "1.5h", "2 m", "m", "-1s"].map(parseSeconds)).toEqual([
    90,
    120,
    5400,
    5400,
    null,
    null,
    null,
  ]);
  expect([0, 59, 198, 3600, 90_000].map(formatSeconds)).toEqual(["0s", "59s", "3m18s", "1h", "1d1h"]);
});

test("rounding carries into the next unit", () => {
  expect([999, 999.6, 99_960, 5e9].map(formatBytes)).toEqual(["999 B", "1.0 kB", "100 kB", "5.0 GB"]);
  expect([0.25, 38.2, 999.6, 59_960].map(formatDuration)).toEqual(["0.3ms", "38ms", "1.0s", "1m"]);
});

test("a share is never rounded to nothing or to all", () => {
  expect([0, 0.0001, 0.002, 0.9999, 1].map(formatShare)).toEqual(["0%", "<0.1%", "0.2%", "99%", "100%"]);
});
