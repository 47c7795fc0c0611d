// The totals of the window.

import type { CellBuffer } from "../../../widgets/buffer.ts";
import { type Line, type Span, span } from "../../../widgets/line.ts";
import type { Style } from "../../../widgets/style.ts";
import { formatClock, formatDay } from "../../core/calendar.ts";
import { formatBytes, formatCount, formatDuration, formatNumber, formatShare } from "../../core/units.ts";
import type { Figures } from "../figures.ts";
import { THEME } from "../theme.ts";
import type { View } from "../view.ts";
import { drawFrame, insideOf } from "./frame.ts";

const GAP = "   ";

function stat(label: string, value: string, style?: Style): Span[] {
  return [span(`${label} `, THEME.muted), span(value, style)];
}

/** In three rows where the pane is wide, and four where it is not. */
function rowsOf({ top: { total }, period, clients, bots }: Figures, unparsed: number, height: number): Line[] {
  const share = (hits: number): string => formatShare(hits / Math.max(1, total.hits));
  const perSecond = (amount: number): number => amount / period.elapsedSeconds;
  const classStyle = (digit: number): Style | undefined =>
    total.byClass[digit] === 0 ? undefined : digit === 5 ? THEME.bad : digit === 4 ? THEME.warning : undefined;
  const traffic = [
    [...stat("Requests", formatCount(total.hits), THEME.title), span(`  ${formatNumber(perSecond(total.hits))}/s`)],
    stat("Clients", `${formatCount(clients.groupCount)}${clients.approximate ? "+" : ""}`),
  ];
  const botShare = stat("Bots", share(bots.groups.find((group) => group.value === "true")?.hits ?? 0));
  const classes = [2, 3, 4, 5].map((digit) => stat(`${digit}xx`, share(total.byClass[digit]), classStyle(digit)));
  const sent = total.hasBytes ? [stat("Sent", `${formatBytes(perSecond(total.bytes))}/s`)] : [];
  const durations = Object.entries(total.duration ?? {}).map(([name, ms]) => stat(name, formatDuration(ms)));
  const bad = stat(
    height < 4 ? "Unparsed lines" : "Unparsed",
    formatCount(unparsed),
    unparsed > 0 ? THEME.warning : undefined,
  );
  const rows =
    height < 4
      ? [
          [...traffic, botShare],
          [...classes, ...sent],
          [...durations, bad],
        ]
      : [traffic, classes, durations, [...sent, botShare, bad]];
  return rows
    .filter((row) => row.length > 0)
    .map((row) => row.flatMap((item, index) => (index > 0 ? [GAP, ...item] : item)));
}

export function drawStats(buffer: CellBuffer, view: View): void {
  const { figures, status } = view;
  const refreshedMs = figures?.askedMs ?? status.nowMs;
  const footer = `Last refresh: ${formatDay(refreshedMs)} ${formatClock(refreshedMs)}`;
  drawFrame(buffer, view, "stats", { title: "Stats", footer });
  if (figures === null) return;
  const area = insideOf(view, "stats");
  const unparsed = status.sources.reduce((sum, source) => sum + source.unparsed, 0);
  buffer.writeLines(area, rowsOf(figures, unparsed, area.height));
}
