// What each meaning looks like. The terminal's own palette suits light and dark backgrounds alike.

import type { Style } from "../../widgets/style.ts";

export const DEFAULT_THEME = {
  title: { bold: true },
  muted: { dim: true },
  accent: { fg: "cyan" },
  border: { dim: true },
  focusedBorder: { fg: "cyan" },
  selected: { inverse: true },
  match: { fg: "black", bg: "yellow", underline: true, inverse: false },
  key: { fg: "cyan", bold: true },
  good: { fg: "green" },
  warning: { fg: "yellow" },
  bad: { fg: "red" },
  alarm: { fg: "red", bold: true },
} as const satisfies Record<string, Style>;

export type Theme = Record<keyof typeof DEFAULT_THEME, Style>;
