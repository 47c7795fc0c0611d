// Draws a view. Nothing here changes anything.

import type { CellBuffer } from "../../widgets/buffer.ts";
import { inset, rowOf } from "../../widgets/rect.ts";
import { drawAlerts } from "./panes/alerts.ts";
import { drawFooter } from "./panes/footer.ts";
import { drawHeader } from "./panes/header.ts";
import { drawStats } from "./panes/stats.ts";
import { drawTop } from "./panes/top.ts";
import { drawTraffic } from "./panes/traffic.ts";
import { THEME } from "./theme.ts";
import type { View } from "./view.ts";

export function drawScreen(buffer: CellBuffer, view: View): void {
  const { header, notice, panes, footer } = view.geometry;
  const top = inset(header, 1, 0);
  drawHeader(buffer.clip(header), rowOf(top, 0), view);
  drawTraffic(buffer.clip(header), { ...top, y: top.y + 1, height: top.height - 1 }, view);
  buffer.writeLine(inset(notice, 1, 0), view.notice ?? "", { style: THEME.warning });
  drawAlerts(buffer.clip(panes.alerts), view);
  drawTop(buffer.clip(panes.top), view);
  drawStats(buffer.clip(panes.stats), view);
  drawFooter(buffer, inset(footer, 1, 0), view);
}
