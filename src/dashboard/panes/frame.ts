// The border and title that every pane has.

import { drawBox } from "../../../widgets/box.ts";
import type { CellBuffer } from "../../../widgets/buffer.ts";
import { type Line, span, spansOf } from "../../../widgets/line.ts";
import { inset, type Rect } from "../../../widgets/rect.ts";
import { wrapLine } from "../../../widgets/wrap.ts";
import { PANES, type PaneId } from "../state.ts";
import { THEME } from "../theme.ts";
import type { View } from "../view.ts";

/** The room inside a pane's border and margin. */
export function insideOf(view: View, pane: PaneId): Rect {
  return inset(view.geometry.panes[pane], 2, 1);
}

export function drawFrame(
  buffer: CellBuffer,
  view: View,
  pane: PaneId,
  labels: { title: string; footer?: Line },
): void {
  const focused = view.state.focus === pane;
  const plain = { dim: false };
  drawBox(buffer, view.geometry.panes[pane], {
    title: [span(`${PANES.indexOf(pane) + 1} `), span(`${labels.title} `, { ...plain, bold: focused })],
    footer: labels.footer === undefined ? undefined : [" ", ...spansOf(labels.footer), " "],
    style: focused ? THEME.focusedBorder : THEME.border,
  });
}

/** An empty pane says why, and what to do. */
export function drawExplanation(buffer: CellBuffer, area: Rect, paragraphs: readonly string[]): void {
  const lines = paragraphs.flatMap((paragraph) => wrapLine(paragraph, area.width));
  buffer.writeLines(area, lines, { style: THEME.muted });
}
