// Dividing an area.

import { expect, test } from "bun:test";
import fc from "fast-check";
import { splitColumns, splitRows } from "./layout.ts";

test("fixed sizes and percentages come first, and weights share the rest", () => {
  const heights = (height, sizes) => splitRows({ x: 0, y: 0, width: 1, height }, sizes).map((area) => area.height);
  expect(heights(20, [3, { percent: 25 }, { weight: 1 }, { weight: 2 }])).toEqual([3, 5, 4, 8]);
  expect(heights(7, [{ percent: 50 }, { percent: 50 }])).toEqual([4, 3]);
  expect(heights(4, [3, { weight: 1 }, 3])).toEqual([3, 0, 1]);
});

test("parts follow one another and fill the area, down to no room at all", () => {
  const size = fc.oneof(fc.nat(30), fc.record({ percent: fc.nat(100) }), fc.record({ weight: fc.nat(5) }));
  const property = fc.property(fc.nat(80), fc.array(size), fc.nat(2), (width, sizes, gap) => {
    let end = 5 - gap;
    for (const part of splitColumns({ x: 5, y: 0, width, height: 1 }, [...sizes, { weight: 1 }], gap)) {
      expect(part.x).toBe(Math.min(end + gap, 5 + width));
      expect(part.width).toBeGreaterThanOrEqual(0);
      end = part.x + part.width;
    }
    expect(end).toBe(5 + width);
  });
  fc.assert(property, { seed: 6, numRuns: 500 });
});
