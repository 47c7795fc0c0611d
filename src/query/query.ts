// The one shape of question behind every table, figure and chart, and the shape of its answer.

import type { Filter } from "./filter.ts";

/** Whole seconds since the epoch. `toSecond` itself is outside. Either end may be infinite. */
export interface Range {
  fromSecond: number;
  toSecond: number;
}

export const ALL_TIME: Range = { fromSecond: Number.NEGATIVE_INFINITY, toSecond: Number.POSITIVE_INFINITY };

/** What to work out beyond the counts, for the total and for each group. */
export interface Measures {
  duration?: boolean;
  /** Counts over time, in steps that start at multiples of this. The range must be finite. */
  stepSeconds?: number;
}

export interface Query {
  range: Range;
  filter: Filter | null;
  groupBy: string | null;
  measures: Measures;
  /** How many groups to give. */
  limit: number;
}

export interface Percentiles {
  p50: number;
  p95: number;
  p99: number;
}

/** One entry a step, from the step that holds the range's start to the one that holds its last second. */
export interface Series {
  hits: number[];
  errors: number[];
}

export interface Figures {
  hits: number;
  bytes: number;
  /** Requests with a 5xx status. */
  errors: number;
  /** Null where it was not asked for, or the log has none. */
  duration: Percentiles | null;
  series: Series | null;
}

export interface Group extends Figures {
  /** Null gathers the requests that lack the field. */
  value: string | null;
}

export interface Total extends Figures {
  /** By the status's first digit. */
  byClass: number[];
  /** Whether any request had a size. */
  hasBytes: boolean;
  firstMs: number | null;
  lastMs: number | null;
}

export interface Answer {
  total: Total;
  /** Most hits first; ties by value. */
  groups: Group[];
  /** How many groups there are in all. A lower bound where the answer is approximate. */
  groupCount: number;
  /** Whether rare values were dropped to bound memory, so that the groups' counts may be too low. */
  approximate: boolean;
  /** Set where the range's start could not be searched: the answer then holds only what is kept from this second on. */
  keptFromSecond: number | null;
}

/** Whatever holds requests and answers queries about them. */
export interface Backend {
  query(query: Query): Promise<Answer>;
}
