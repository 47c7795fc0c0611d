// Divides an area into rows or columns.

import type { Rect } from "./rect.ts";

/** A number of cells, a percentage of the whole, or a weighted share of what those leave. */
export type Size = number | { readonly percent: number } | { readonly weight: number };

/** Areas from top to bottom, one for each size. */
export function splitRows(area: Rect, sizes: readonly Size[], gap = 0): Rect[] {
  return divide(area.height, sizes, gap).map(([start, height]) => ({ ...area, y: area.y + start, height }));
}

/** Areas from left to right, one for each size. */
export function splitColumns(area: Rect, sizes: readonly Size[], gap = 0): Rect[] {
  return divide(area.width, sizes, gap).map(([start, width]) => ({ ...area, x: area.x + start, width }));
}

/** Whole shares of `total` in proportion to the weights. Rounding the running sum loses no cell. */
export function share(total: number, weights: readonly number[]): number[] {
  const sum = weights.reduce((a, b) => a + b, 0);
  let running = 0;
  let given = 0;
  return weights.map((weight) => {
    running += weight;
    const part = sum > 0 ? Math.round((total * running) / sum) - given : 0;
    given += part;
    return part;
  });
}

/** The start and length of each part. Where room is short, earlier parts are served first. */
function divide(total: number, sizes: readonly Size[], gap: number): [number, number][] {
  const room = Math.max(0, total - gap * (sizes.length - 1));
  const percents = sizes.map((size) => (typeof size === "object" && "percent" in size ? size.percent : 0));
  const weights = sizes.map((size) => (typeof size === "object" && "weight" in size ? size.weight : 0));
  const byPercent = share(Math.round((room * percents.reduce((a, b) => a + b, 0)) / 100), percents);
  let left = room;
  const claimed = sizes.map((size, index) => {
    const length = Math.max(0, Math.min(left, typeof size === "number" ? Math.floor(size) : byPercent[index]));
    left -= length;
    return length;
  });
  let next = 0;
  return share(left, weights).map((extra, index) => {
    const start = Math.min(next, total);
    next += claimed[index] + extra + gap;
    return [start, claimed[index] + extra];
  });
}
