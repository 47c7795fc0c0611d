// A line of text in several styles.

import { UNICODE_GLYPHS } from "./glyphs.ts";
import { safeText } from "./safe-text.ts";
import type { Style } from "./style.ts";
import { takeWidth, textWidth } from "./text.ts";

export interface Span {
  readonly text: string;
  readonly style?: Style;
}

/** A bare string stands for a span with no style. */
export type Line = string | readonly (Span | string)[];

export function span(text: string, style?: Style): Span {
  return { text, style };
}

export function spansOf(line: Line): Span[] {
  if (typeof line === "string") return [{ text: line }];
  return line.map((part) => (typeof part === "string" ? { text: part } : part));
}

/** The line without its styles, safe to print. */
export function lineText(line: Line): string {
  return spansOf(line)
    .map(({ text }) => safeText(text))
    .join("");
}

export function lineWidth(line: Line): number {
  return spansOf(line).reduce((width, { text }) => width + textWidth(text), 0);
}

/** The line in at most `width` cells, ending in the ellipsis where it was cut. */
export function truncateLine(line: Line, width: number, ellipsis = UNICODE_GLYPHS.ellipsis): Span[] {
  const spans = spansOf(line);
  if (lineWidth(spans) <= width) return spans;
  const kept: Span[] = [];
  let room = width - textWidth(ellipsis);
  for (const { text, style } of spans) {
    kept.push({ text: takeWidth(text, room), style });
    room -= textWidth(text);
    if (room < 0) return [...kept, { text: takeWidth(ellipsis, width), style }];
  }
  return kept;
}
