// The queries behind one screen, and their answers.

import type { Answer, Backend, Found, Range } from "../query/query.ts";
import { completionField } from "./completion.ts";
import { contentOf } from "./panes/contents.ts";
import { type Period, stepFor } from "./period.ts";
import type { View } from "./view.ts";

/** What a pane has asked for. Each kind of tab fills its own parts. */
export interface PaneFigures {
  answer?: Answer;
  clients?: Answer;
  bots?: Answer;
  requests?: { found: Found[]; keys: string[]; range: Range; limit: number; hits: number };
}

export interface Figures {
  /** What they are of. The state may have moved on since. */
  question: string;
  period: Period;
  /** The feed's time when they were asked for. */
  askedMs: number;
  fields: string[];
  chart: { answer: Answer; range: Range; stepSeconds: number };
  /** By pane and tab. */
  panes: ReadonlyMap<string, PaneFigures>;
  /** The commonest values of the field that is being typed a value for. */
  values: { field: string; values: string[] } | null;
}

/** The chart's label on its left, and its figures on its right. */
export const CHART_MARGINS = { left: 7, right: 20 };
const COMPLETION_VALUES = 500;

/** Changes when the user asks for other figures, but not as time passes. */
export function questionOf({ state, filtering, panes }: View): string {
  const shown = panes.filter(({ area }) => area.height > 0).map(({ id }) => id);
  return JSON.stringify([filtering.text, state.windowSeconds, state.endSecond, state.order, shown]);
}

async function valuesFor(backend: Backend, view: View): Promise<Figures["values"]> {
  const field = completionField(view);
  if (field === null || view.figures?.values?.field === field)
    return field === null ? null : (view.figures?.values ?? null);
  const { groups } = await backend.query({
    range: view.period.range,
    filter: null,
    groupBy: field,
    measures: {},
    limit: COMPLETION_VALUES,
  });
  return { field, values: groups.flatMap(({ value }) => value ?? []) };
}

export async function fetchFigures(backend: Backend, view: View): Promise<Figures> {
  const { period, filtering } = view;
  const columns = Math.max(1, view.areas.header.width - CHART_MARGINS.left - CHART_MARGINS.right);
  const stepSeconds = stepFor(period.range, columns);
  const lastStep = Math.floor((period.range.toSecond - 1) / stepSeconds);
  const range = { fromSecond: (lastStep - columns + 1) * stepSeconds, toSecond: period.range.toSecond };
  const shown = view.panes.filter(({ area }) => area.height > 0);
  const [answer, fields, values, ...panes] = await Promise.all([
    backend.query({ range, filter: filtering.filter, groupBy: null, measures: { stepSeconds }, limit: 0 }),
    backend.fields(),
    valuesFor(backend, view),
    ...shown.map(
      async (placed) => [placed.id, (await contentOf(placed).fetch?.(backend, view, placed)) ?? {}] as const,
    ),
  ]);
  const chart = { answer, range, stepSeconds };
  return {
    question: questionOf(view),
    period,
    askedMs: view.status.nowMs,
    fields,
    chart,
    panes: new Map(panes),
    values,
  };
}
