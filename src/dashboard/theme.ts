// What each meaning looks like. The terminal's own palette suits light and dark backgrounds alike.

import type { Style } from "../../widgets/style.ts";

export const THEME = {
  title: { bold: true },
  muted: { dim: true },
  accent: { fg: "cyan" },
  border: { dim: true },
  focusedBorder: { fg: "cyan" },
  key: { fg: "cyan", bold: true },
  good: { fg: "green" },
  warning: { fg: "yellow" },
  bad: { fg: "red" },
  alarm: { fg: "red", bold: true },
} as const satisfies Record<string, Style>;
