// The bottom line: the keys that work here.

import type { CellBuffer } from "../../../widgets/buffer.ts";
import { lineWidth, type Span, span } from "../../../widgets/line.ts";
import type { Rect } from "../../../widgets/rect.ts";
import { bindingsFor } from "../keymap.ts";
import { THEME } from "../theme.ts";
import type { View } from "../view.ts";

export function drawFooter(buffer: CellBuffer, area: Rect, view: View): void {
  const hints = bindingsFor(view.state).flatMap(({ hint }): Span[][] =>
    hint === undefined ? [] : [[span(hint.keys, THEME.key), span(` ${hint.does}   `, THEME.muted)]],
  );
  // The way out is the last hint, and the last to go.
  while (hints.length > 1 && lineWidth(hints.flat()) - 3 > area.width) hints.splice(-2, 1);
  buffer.clip(area).writeLine({ ...area, width: area.width + 3 }, hints.flat());
}
