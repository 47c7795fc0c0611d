// Breaks a styled line into rows at its spaces.

import { type Line, type Span, spansOf } from "./line.ts";
import type { Style } from "./style.ts";
import { graphemes, graphemeWidth } from "./text.ts";

export interface WrapOptions {
  /** Cells by which rows after the first are indented. It gives way where it would take over half the width. */
  readonly indent?: number;
}

interface Piece {
  readonly text: string;
  readonly width: number;
  readonly style: Style | undefined;
}

/** At least one row, or none at width 0. A word longer than a row starts where it stands and breaks at the edge. */
export function wrapLine(line: Line, width: number, options: WrapOptions = {}): Span[][] {
  if (width <= 0) return [];
  const indent = Math.min(options.indent ?? 0, Math.floor(width / 2), Math.max(0, width - 2));
  const pieces = spansOf(line).flatMap(({ text, style }) =>
    Array.from(graphemes(text), (grapheme): Piece => ({ text: grapheme, width: graphemeWidth(grapheme), style })),
  );
  const rows: Span[][] = [];
  let start = 0;
  do {
    const margin = rows.length === 0 ? 0 : indent;
    const next = breakAfter(pieces, start, width - margin, width - indent);
    let end = next;
    while (end > start && pieces[end - 1]?.text === " ") end--;
    const row = joinPieces(pieces.slice(start, end));
    rows.push(margin > 0 ? [{ text: " ".repeat(margin) }, ...row] : row);
    start = next;
    while (pieces[start]?.text === " ") start++;
  } while (start < pieces.length);
  return rows;
}

/** Where the row that begins at `start` ends. It takes one piece even if that is too wide, so wrapping ends. */
function breakAfter(pieces: readonly Piece[], start: number, room: number, nextRoom: number): number {
  const edge = Math.max(start + 1, fitFrom(pieces, start, room));
  if (edge >= pieces.length || pieces[edge]?.text === " ") return edge;
  let word = edge;
  while (word > start && pieces[word - 1]?.text !== " ") word--;
  const nextEdge = fitFrom(pieces, word, nextRoom);
  const fitsNextRow = nextEdge === pieces.length || pieces.slice(word, nextEdge + 1).some(({ text }) => text === " ");
  return word > start && fitsNextRow ? word : edge;
}

function fitFrom(pieces: readonly Piece[], start: number, room: number): number {
  let end = start;
  for (let used = 0; end < pieces.length; end++) {
    used += pieces[end]?.width ?? 0;
    if (used > room) break;
  }
  return end;
}

function joinPieces(pieces: readonly Piece[]): Span[] {
  const spans: { text: string; style: Style | undefined }[] = [];
  for (const { text, style } of pieces) {
    const last = spans.at(-1);
    if (last && last.style === style) last.text += text;
    else spans.push({ text, style });
  }
  return spans;
}
