// The table of the busiest sections.

import type { CellBuffer } from "../../../widgets/buffer.ts";
import { bar, sparkline } from "../../../widgets/chart.ts";
import type { Glyphs } from "../../../widgets/glyphs.ts";
import { span } from "../../../widgets/line.ts";
import { keepCursorVisible, type Viewport } from "../../../widgets/list.ts";
import { type Column, drawTable } from "../../../widgets/table.ts";
import { formatClock } from "../../core/calendar.ts";
import { formatCount, formatDuration, formatSeconds, formatShare } from "../../core/units.ts";
import type { Group, Total } from "../../query/query.ts";
import { TREND_STEPS } from "../figures.ts";
import { THEME } from "../theme.ts";
import type { View } from "../view.ts";
import { drawExplanation, drawFrame, insideOf } from "./frame.ts";

/** Measuring text takes time, and a stranger can make a value a megabyte long. */
const MOST_CHARACTERS = 500;

export function topViewport(view: View): Viewport {
  return { count: view.figures?.top.groupCount ?? 0, height: insideOf(view, "top").height - 1 };
}

function columnsOf(total: Total, glyphs: Glyphs): Column<Group>[] {
  const share = (group: Group): number => group.hits / total.hits;
  const columns: (Column<Group> | false)[] = [
    { title: "Top Section", cell: (group) => group.value?.slice(0, MOST_CHARACTERS) ?? "-", flex: 1, minWidth: 16 },
    {
      title: "Hits",
      cell: (group) => formatCount(group.hits),
      align: "right",
      minWidth: formatCount(total.hits).length,
    },
    { title: "Share", cell: (group) => formatShare(share(group)), align: "right", priority: 4 },
    {
      title: "",
      cell: (group, width) => [span(bar(share(group), width, glyphs), THEME.accent)],
      minWidth: 8,
      priority: 0,
    },
    {
      title: "5xx",
      cell: (group) => [span(formatShare(group.errors / group.hits), group.errors > 0 ? THEME.bad : THEME.muted)],
      align: "right",
      minWidth: 5,
      priority: 5,
    },
    total.duration !== null && {
      title: "p95",
      cell: (group) => (group.duration === null ? "-" : formatDuration(group.duration.p95)),
      align: "right",
      minWidth: 5,
      priority: 3,
    },
    {
      title: "Trend",
      cell: (group, width) => [span(sparkline(group.series?.hits ?? [], width, glyphs), THEME.accent)],
      align: "right",
      minWidth: TREND_STEPS,
      priority: 1,
    },
  ];
  return columns.filter((column) => column !== false);
}

function whyEmpty({ status, period, figures }: View): string[] {
  if (status.loading !== null || figures === null) return ["Reading the log."];
  if (status.span === null) return ["No requests yet. They will show here as they are logged."];
  const latest = status.span.lastMs <= status.nowMs ? ` The latest was at ${formatClock(status.span.lastMs)}.` : "";
  if (!Number.isFinite(period.windowSeconds)) return [`No requests in the time asked for.${latest}`];
  return [`No requests in the last ${formatSeconds(period.windowSeconds)}.${latest}`, "Press w for a longer window."];
}

export function drawTop(buffer: CellBuffer, view: View): void {
  const area = insideOf(view, "top");
  const answer = view.figures?.top;
  const { cursor, offset } = keepCursorVisible(view.state.top, topViewport(view));
  const place = `${answer?.approximate ? "approximate, " : ""}${cursor + 1} of ${formatCount(answer?.groupCount ?? 0)}`;
  drawFrame(buffer, view, "top", { title: "Sections", footer: answer?.groupCount ? place : undefined });
  if (answer !== undefined) {
    const selected = view.state.focus === "top" ? cursor : undefined;
    drawTable(buffer, area, { columns: columnsOf(answer.total, buffer.glyphs), rows: answer.groups, offset, selected });
  }
  if (!answer?.groupCount) {
    drawExplanation(buffer, { ...area, y: area.y + 1, height: Math.max(0, area.height - 1) }, whyEmpty(view));
  }
}
