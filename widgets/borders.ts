// The sets of characters that a box can be drawn with.

import { ASCII_GLYPHS, type Border, type Glyphs, UNICODE_GLYPHS } from "./glyphs.ts";
import { safeText } from "./safe-text.ts";
import { textWidth } from "./text.ts";

function borderOf([topLeft, topRight, bottomLeft, bottomRight, horizontal, vertical]: string): Border {
  return { topLeft, topRight, bottomLeft, bottomRight, horizontal, vertical };
}

export const BORDERS: ReadonlyMap<string, Border> = new Map([
  ["rounded", UNICODE_GLYPHS.border],
  ["single", borderOf("┌┐└┘─│")],
  ["double", borderOf("╔╗╚╝═║")],
  ["bold", borderOf("┏┓┗┛━┃")],
  ["ascii", ASCII_GLYPHS.border],
  ["hidden", borderOf("      ")],
]);

/** By its name, or from six characters: the corners from top left to bottom right, then across, then down. */
export function parseBorder(text: string): Border | null {
  const characters = [...text];
  const usable =
    characters.length === 6 && characters.every((each) => safeText(each) === each && textWidth(each) === 1);
  // Six letters are a mistyped name.
  return BORDERS.get(text) ?? (usable && !/^[a-z]+$/i.test(text) ? borderOf(text) : null);
}

/** A terminal that has only ASCII keeps its own border, unless this one is ASCII too. */
export function withBorder(glyphs: Glyphs, border: Border | undefined): Glyphs {
  const isAscii = glyphs.levels === ASCII_GLYPHS.levels;
  return border === undefined || (isAscii && /[^ -~]/.test(Object.values(border).join("")))
    ? glyphs
    : { ...glyphs, border };
}
