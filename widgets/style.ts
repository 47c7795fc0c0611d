// How text looks, and the numbers that stand for it in a cell.

export const COLOR_NAMES = [
  "black",
  "red",
  "green",
  "yellow",
  "blue",
  "magenta",
  "cyan",
  "white",
  "gray",
  "brightRed",
  "brightGreen",
  "brightYellow",
  "brightBlue",
  "brightMagenta",
  "brightCyan",
  "brightWhite",
] as const;

/** A colour of the terminal's own palette, or `#rgb` or `#rrggbb`. */
export type Color = "default" | (typeof COLOR_NAMES)[number] | `#${string}`;

export interface Style {
  readonly fg?: Color;
  readonly bg?: Color;
  readonly bold?: boolean;
  readonly dim?: boolean;
  readonly italic?: boolean;
  readonly underline?: boolean;
  readonly inverse?: boolean;
}

/** Each attribute with its SGR code. Its place in this list is its bit in a cell. */
export const ATTRIBUTES = [
  ["bold", 1],
  ["dim", 2],
  ["italic", 3],
  ["underline", 4],
  ["inverse", 7],
] as const;

/** A packed colour is 0 for the default, 1 to 16 for the palette, or this flag with 24 bits of RGB. */
export const RGB_FLAG = 1 << 24;

const PALETTE = new Map<string, number>(["default", ...COLOR_NAMES].map((name, index) => [name, index]));

export function packColor(color: Color = "default"): number {
  const named = PALETTE.get(color);
  if (named !== undefined) return named;
  if (!/^#([0-9a-f]{3}){1,2}$/i.test(color)) {
    throw new Error(`unknown colour "${color}". Use #rrggbb or one of: ${[...PALETTE.keys()].join(", ")}.`);
  }
  const digits = color.slice(1);
  return RGB_FLAG | Number.parseInt(digits.length === 3 ? digits.replace(/./g, "$&$&") : digits, 16);
}

/** The attribute bits of `style`, laid over those of `base`. */
export function packAttributes(style: Style, base = 0): number {
  let bits = base;
  ATTRIBUTES.forEach(([name], bit) => {
    if (style[name] !== undefined) bits = style[name] ? bits | (1 << bit) : bits & ~(1 << bit);
  });
  return bits;
}

/** The style that packed numbers stand for, naming only what is set. */
export function unpackStyle(fg: number, bg: number, attributes: number): Style {
  return {
    ...(fg !== 0 && { fg: unpackColor(fg) }),
    ...(bg !== 0 && { bg: unpackColor(bg) }),
    ...Object.fromEntries(ATTRIBUTES.filter((_, bit) => attributes & (1 << bit)).map(([name]) => [name, true])),
  };
}

function unpackColor(packed: number): Color {
  return COLOR_NAMES[packed - 1] ?? `#${(packed ^ RGB_FLAG).toString(16).padStart(6, "0")}`;
}
