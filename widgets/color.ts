// Turns a packed colour into the nearest one that a terminal can show.

import { RGB_FLAG } from "./style.ts";

export type ColorDepth = "true" | "256" | "16" | "none";

type Rgb = readonly [number, number, number];

/** The SGR parameters that select the colour, or "" where that is the terminal's default. */
export function colorParameters(packed: number, layer: "fg" | "bg", depth: ColorDepth): string {
  if (packed === 0 || depth === "none") return "";
  const base = layer === "fg" ? 30 : 40;
  const rgb: Rgb = [(packed >> 16) & 255, (packed >> 8) & 255, packed & 255];
  if (packed >= RGB_FLAG && depth === "true") return `${base + 8};2;${rgb.join(";")}`;
  if (packed >= RGB_FLAG && depth === "256") return `${base + 8};5;${nearestOf256(rgb)}`;
  const index = packed >= RGB_FLAG ? nearestOf16(rgb) : packed - 1;
  return String(index < 8 ? base + index : base + 52 + index);
}

/** Picks from the 6x6x6 cube and the grey ramp; the first 16 entries differ from theme to theme. */
function nearestOf256(rgb: Rgb): number {
  const step = (value: number) => (value < 48 ? 0 : Math.max(1, Math.round((value - 55) / 40)));
  const level = (value: number) => (step(value) === 0 ? 0 : 55 + 40 * step(value));
  const error = (shown: (value: number) => number) => rgb.reduce((sum, value) => sum + (value - shown(value)) ** 2, 0);
  const [r, g, b] = rgb;
  const grey = Math.max(0, Math.min(23, Math.round(((r + g + b) / 3 - 8) / 10)));
  return error(() => 8 + 10 * grey) < error(level) ? 232 + grey : 16 + 36 * step(r) + 6 * step(g) + step(b);
}

/** Goes by hue, since by distance every soft colour is nearest to grey and would lose its meaning. */
function nearestOf16(rgb: Rgb): number {
  const high = Math.max(...rgb);
  const low = Math.min(...rgb);
  if (high - low < 40) return high < 48 ? 0 : high < 160 ? 8 : high < 232 ? 7 : 15;
  const hue = rgb.reduce((bits, value, channel) => (value > (high + low) / 2 ? bits | (1 << channel) : bits), 0);
  return high > 224 ? hue + 8 : hue;
}
