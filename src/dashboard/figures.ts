// The queries behind one screen, and their answers.

import type { Answer, Backend, Range } from "../query/query.ts";
import type { Geometry } from "./geometry.ts";
import { type Period, stepFor } from "./period.ts";
import type { State } from "./state.ts";

export interface Figures {
  /** What they are of. The state may have moved on since. */
  period: Period;
  /** The feed's time when they were asked for. */
  askedMs: number;
  top: Answer;
  chart: { answer: Answer; range: Range; stepSeconds: number };
  clients: Answer;
  bots: Answer;
}

/** The chart's label on its left, and its figures on its right. */
export const CHART_MARGINS = { left: 7, right: 20 };
export const TREND_STEPS = 8;
/** Rows are fetched by the page, so that moving down one does not ask anew. */
const PAGE_ROWS = 40;

export async function fetchFigures(
  backend: Backend,
  screen: { state: State; period: Period; geometry: Geometry; nowMs: number },
): Promise<Figures> {
  const { state, period, geometry } = screen;
  const { range } = period;
  const columns = Math.max(1, geometry.header.width - CHART_MARGINS.left - CHART_MARGINS.right);
  const stepSeconds = stepFor(range, columns);
  const lastStep = Math.floor((range.toSecond - 1) / stepSeconds);
  const chartRange = { fromSecond: (lastStep - columns + 1) * stepSeconds, toSecond: range.toSecond };
  const limit = Math.ceil((state.top.cursor + geometry.panes.top.height + 1) / PAGE_ROWS) * PAGE_ROWS;
  const measures = { duration: true, stepSeconds: stepFor(range, TREND_STEPS) };
  const [top, chart, clients, bots] = await Promise.all([
    backend.query({ range, filter: null, groupBy: "section", measures, limit }),
    backend.query({ range: chartRange, filter: null, groupBy: null, measures: { stepSeconds }, limit: 0 }),
    backend.query({ range, filter: null, groupBy: "client", measures: {}, limit: 0 }),
    backend.query({ range, filter: null, groupBy: "bot", measures: {}, limit: 2 }),
  ]);
  return {
    period,
    askedMs: screen.nowMs,
    top,
    chart: { answer: chart, range: chartRange, stepSeconds },
    clients,
    bots,
  };
}
