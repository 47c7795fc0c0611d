// The alert log: every entry stays, wrapped under its time.

import type { CellBuffer } from "../../../widgets/buffer.ts";
import type { Glyphs } from "../../../widgets/glyphs.ts";
import { UNICODE_GLYPHS } from "../../../widgets/glyphs.ts";
import { type Line, span } from "../../../widgets/line.ts";
import { type ListState, lastOffset, type Movement } from "../../../widgets/list.ts";
import { wrapLine } from "../../../widgets/wrap.ts";
import type { Entry } from "../../alerts/journal.ts";
import { formatClock, formatDateTime, formatDay } from "../../core/calendar.ts";
import { THEME } from "../theme.ts";
import type { View } from "../view.ts";
import { drawExplanation, drawFrame, insideOf } from "./frame.ts";

const INDENT = "14:02:07 ! ".length;

const wrapped = new WeakMap<Entry, { key: string; lines: Line[] }>();

/** `previousMs` is the time of the entry before: a new day is named once. */
function linesOf(entry: Entry, previousMs: number, width: number, glyphs: Glyphs): Line[] {
  const timeMs = Date.parse(entry.time);
  const newDay = formatDateTime(timeMs).slice(0, 10) !== formatDateTime(previousMs).slice(0, 10);
  const key = `${width} ${newDay} ${glyphs.check}`;
  const known = wrapped.get(entry);
  if (known?.key === key) return known.lines;
  const cleared = entry.kind === "notice" || (entry.kind === "alert" && entry.state === "cleared");
  const style = cleared ? THEME.good : entry.kind === "gap" ? THEME.warning : THEME.bad;
  const text = [
    span(`${formatClock(timeMs)} `, THEME.muted),
    span(`${cleared ? glyphs.check : glyphs.warning} ${entry.message}`, style),
  ];
  const lines = [
    ...(newDay ? [[span(formatDay(timeMs), THEME.title)]] : []),
    ...wrapLine(text, width, { indent: INDENT }),
  ];
  wrapped.set(entry, { key, lines });
  return lines;
}

/** The log's lines, and the line on which each entry starts, with one more for the end. */
function layOut(view: View, glyphs: Glyphs): { lines: Line[]; starts: number[] } {
  const { width } = insideOf(view, "alerts");
  const lines: Line[] = [];
  const starts = [0];
  let previousMs = view.status.nowMs;
  for (const entry of view.status.entries) {
    starts.push(lines.push(...linesOf(entry, previousMs, width, glyphs)));
    previousMs = Date.parse(entry.time);
  }
  return { lines, starts };
}

/** Scrolls as little as shows the chosen entry, from its start if it is taller than the pane. */
function settle(list: ListState | null, starts: number[], height: number): ListState {
  const last = lastOffset({ count: starts[starts.length - 1], height });
  const cursor = Math.max(0, Math.min(list?.cursor ?? starts.length, starts.length - 2));
  const offset = Math.min(Math.max(list?.offset ?? last, starts[cursor + 1] - height), starts[cursor]);
  return { cursor, offset: Math.max(0, Math.min(offset, last)) };
}

/** The text scrolls along with the cursor. Back on the newest entry, the log follows again. */
export function moveInAlerts(view: View, movement: Movement): ListState | null {
  const count = view.status.entries.length;
  if (count === 0) return null;
  const { height } = insideOf(view, "alerts");
  const { starts } = layOut(view, UNICODE_GLYPHS);
  const from = settle(view.state.alerts, starts, height);
  const page = Math.max(1, Math.floor((height * count) / Math.max(1, starts[count])) - 1);
  const distance = { up: -1, down: 1, pageUp: -page, pageDown: page, home: -count, end: count }[movement];
  const cursor = Math.max(0, from.cursor + distance);
  if (cursor >= count - 1) return null;
  return settle({ cursor, offset: from.offset + starts[cursor] - starts[from.cursor] }, starts, height);
}

export function drawAlerts(buffer: CellBuffer, view: View): void {
  const area = insideOf(view, "alerts");
  const { entries, watching } = view.status;
  if (entries.length === 0) {
    drawFrame(buffer, view, "alerts", { title: "Alerts" });
    drawExplanation(buffer, area, ["No alerts so far.", "", "Watching for:", ...watching]);
    return;
  }
  const { lines, starts } = layOut(view, buffer.glyphs);
  const { cursor, offset } = settle(view.state.alerts, starts, area.height);
  drawFrame(buffer, view, "alerts", { title: "Alerts", footer: `${cursor + 1} of ${entries.length}` });
  buffer.writeLines(area, lines.slice(offset, offset + area.height));
  if (view.state.focus !== "alerts") return;
  const gutter = buffer.clip({ ...area, x: area.x - 1 });
  for (let line = starts[cursor]; line < starts[cursor + 1]; line++) {
    gutter.write(area.x - 1, area.y + line - offset, buffer.glyphs.marker, THEME.accent);
  }
}
