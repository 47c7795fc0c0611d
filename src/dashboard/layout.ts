// What a screen is made of: panes in rows and columns, each with its tabs. The default screen is such a layout too.

import type { Tree } from "../../widgets/split-tree.ts";
import type { Filter } from "../query/filter.ts";

export type Tab = { kind: "alerts" | "requests" | "unparsed" | "stats" } | { kind: "top"; field: string };
export type TabKind = Tab["kind"];

export interface Pane {
  name: string;
  /** `fields` stands for a top table of each field that the log has. */
  tabs: readonly Tab[] | "fields";
}

export interface Filtering {
  text: string;
  filter: Filter | null;
}

/** Gives the panes for a body of that size. */
export type Layout = (size: { width: number; height: number }) => Tree<Pane>;

const LOG: Pane = { name: "log", tabs: [{ kind: "alerts" }, { kind: "requests" }, { kind: "unparsed" }] };
const TOP: Pane = { name: "top", tabs: "fields" };
const STATS: Pane = { name: "stats", tabs: [{ kind: "stats" }] };

/** Side by side in less than this, neither the alerts nor the table can be read. */
const STACK_BELOW_COLUMNS = 76;

export const DEFAULT_LAYOUT: Layout = ({ width, height }) => {
  const stacked = width < STACK_BELOW_COLUMNS;
  const [tablesWidth, tablesHeight] = stacked ? [width, height * 0.7] : [width * 0.59, height];
  const statsRows = tablesHeight < 11 ? 0 : tablesWidth >= 62 ? 5 : 6;
  return {
    direction: stacked ? "rows" : "columns",
    children: [
      { leaf: LOG, size: { percent: stacked ? 30 : 41 } },
      { direction: "rows", children: [{ leaf: TOP }, { leaf: STATS, size: statsRows }] },
    ],
  };
};

export function keyOfTab(tab: Tab): string {
  return tab.kind === "top" ? `top:${tab.field}` : tab.kind;
}
