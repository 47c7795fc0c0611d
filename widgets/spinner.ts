// A glyph that turns with the time, to show that work is going on.

import type { Glyphs } from "./glyphs.ts";

export const SPINNER_STEP_MS = 120;

export function spinnerAt(timeMs: number, { spinner }: Glyphs): string {
  return spinner[Math.floor(Math.abs(timeMs) / SPINNER_STEP_MS) % spinner.length];
}
