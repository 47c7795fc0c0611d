// Reads from the environment what a terminal can show.

import type { ColorDepth } from "./color.ts";

export interface Capabilities {
  readonly colorDepth: ColorDepth;
  /** Where this is false, only ASCII is written. */
  readonly unicode: boolean;
}

export type Environment = Readonly<Record<string, string | undefined>>;

const MONOCHROME_ASCII_TERM = /^(dumb|vt\d+)(-|$)/;

export function detectCapabilities(env: Environment): Capabilities {
  const locale = env.LC_ALL || env.LC_CTYPE || env.LANG || "";
  return {
    colorDepth: detectColorDepth(env),
    unicode: /utf-?8/i.test(locale) && !MONOCHROME_ASCII_TERM.test(env.TERM ?? ""),
  };
}

function detectColorDepth(env: Environment): ColorDepth {
  const term = env.TERM ?? "";
  if (env.NO_COLOR || MONOCHROME_ASCII_TERM.test(term) || /-m(ono)?$/.test(term)) return "none";
  // GNU screen passes on the COLORTERM of the terminal around it, yet garbles 24-bit colour.
  const inScreen = term.startsWith("screen") && !env.TMUX;
  if (!inScreen && /^(truecolor|24bit)$/.test(env.COLORTERM ?? "")) return "true";
  if (/direct|truecolor|kitty|ghostty|alacritty|wezterm|foot/.test(term)) return "true";
  return term.includes("256color") ? "256" : "16";
}
