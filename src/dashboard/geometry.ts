// Where each part of the screen goes, at any size.

import { splitColumns, splitRows } from "../../widgets/layout.ts";
import type { Rect } from "../../widgets/rect.ts";
import type { PaneId } from "./state.ts";

export interface Geometry {
  header: Rect;
  notice: Rect;
  panes: Record<PaneId, Rect>;
  footer: Rect;
}

/** Side by side in less than this, neither the alerts nor the table can be read. */
const STACK_BELOW_COLUMNS = 76;

export function geometryOf(screen: Rect, hasNotice: boolean): Geometry {
  const headerRows = screen.height >= 44 ? 6 : screen.height >= 30 ? 5 : screen.height >= 14 ? 3 : 1;
  const footerRows = screen.height >= 6 ? 1 : 0;
  const [header, notice, body, footer] = splitRows(screen, [headerRows, Number(hasNotice), { weight: 1 }, footerRows]);
  const stacked = screen.width < STACK_BELOW_COLUMNS;
  const [alerts, tables] = stacked
    ? splitRows(body, [{ percent: 30 }, { weight: 1 }])
    : splitColumns(body, [{ percent: 41 }, { weight: 1 }]);
  const statsRows = tables.height < 11 ? 0 : tables.width >= 62 ? 5 : 6;
  const [top, stats] = splitRows(tables, [{ weight: 1 }, statsRows]);
  return { header, notice, panes: { alerts, top, stats }, footer };
}
