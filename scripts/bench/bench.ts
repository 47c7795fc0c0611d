// What each part of the benchmark is given, and what it gives back.

import type { Template } from "./input.ts";

export interface Bench {
  tailtop: string;
  /** Empty at the start of each part. */
  folder: string;
  sample: Template[];
  /** Sizes and durations are multiplied by this. */
  scale: number;
  runs: number;
}

export type Row = [work: string, measured: string];

export const grouped = (n: number): string => Math.round(n).toLocaleString("en-US");
export const megabytes = (bytes: number): string => `${grouped(bytes / 1e6)} MB`;
export const millions = (lines: number): string => `${lines / 1e6}M`;
