// Measures, cuts and pads plain text in terminal cells. Text is measured and returned as `safeText` shows it.

import { eastAsianWidth } from "get-east-asian-width";
import { UNICODE_GLYPHS } from "./glyphs.ts";
import { isPrintableAscii, safeText } from "./safe-text.ts";

export type Align = "left" | "right" | "center";

/** Latin, box drawing, blocks and our marks: one cell a code unit, so the slow segmenter is not needed. */
const ONE_CELL_EACH = /^[ -~\u00A0-\u00AC\u00AE-\u02FF\u2500-\u25FC…✓]*$/;
const ZERO_WIDTH = /[\p{Mn}\p{Me}\p{Cf}]/u;
const EMOJI_STYLE = /^\p{Emoji}\uFE0F/u;
const BASE_WITH_MARKS = /.[\p{M}\p{Cf}]*/gu;
/** Longer than any real emoji or syllable. Joiners can chain without end, and must not hide a page in one cell. */
const MAX_GRAPHEME_LENGTH = 32;

let segmenter: Intl.Segmenter | undefined;

/** What the reader sees as single characters. Each takes one or two cells. */
export function graphemes(text: string): Iterable<string> {
  return isOneCellEach(text) ? text : segmentsOf(text);
}

/** Whether each code unit is safe as it is, and takes one cell. */
export function isOneCellEach(text: string): boolean {
  return ONE_CELL_EACH.test(text);
}

function* segmentsOf(text: string): Generator<string> {
  segmenter ??= new Intl.Segmenter("en");
  for (const { segment } of segmenter.segment(safeText(text))) {
    if (segment.length <= MAX_GRAPHEME_LENGTH) yield segment;
    else yield* segment.match(BASE_WITH_MARKS) ?? [];
  }
}

export function graphemeWidth(grapheme: string): 1 | 2 {
  if (grapheme.length === 1) return grapheme < "\u1100" ? 1 : eastAsianWidth(grapheme.charCodeAt(0));
  if (EMOJI_STYLE.test(grapheme)) return 2;
  let width = 0;
  for (const character of grapheme) {
    if (!ZERO_WIDTH.test(character)) width += eastAsianWidth(character.codePointAt(0) ?? 0);
  }
  return width > 1 ? 2 : 1;
}

export function textWidth(text: string): number {
  if (ONE_CELL_EACH.test(text)) return text.length;
  let width = 0;
  for (const grapheme of graphemes(text)) width += graphemeWidth(grapheme);
  return width;
}

/** The longest start of the text that fits in `width` cells. */
export function takeWidth(text: string, width: number): string {
  if (isPrintableAscii(text)) return text.slice(0, Math.max(0, width));
  let taken = "";
  let room = width;
  for (const grapheme of graphemes(text)) {
    room -= graphemeWidth(grapheme);
    if (room < 0) break;
    taken += grapheme;
  }
  return taken;
}

/** The text in at most `width` cells, ending in the ellipsis where it was cut. */
export function truncate(text: string, width: number, ellipsis = UNICODE_GLYPHS.ellipsis): string {
  const safe = safeText(text);
  if (takeWidth(safe, width).length === safe.length) return safe;
  return takeWidth(safe, width - textWidth(ellipsis)) + takeWidth(ellipsis, width);
}

/** The text in at least `width` cells. */
export function pad(text: string, width: number, align: Align = "left"): string {
  const spare = Math.max(0, width - textWidth(text));
  const before = alignOffset(spare, align);
  return " ".repeat(before) + safeText(text) + " ".repeat(spare - before);
}

/** How many of the spare cells go before the text. */
export function alignOffset(spare: number, align: Align): number {
  if (align === "left") return 0;
  return align === "right" ? spare : Math.floor(spare / 2);
}
