// An alert firing or clearing, in the shape that scripts get.

import type { Severity } from "./rule.ts";

export interface Cause {
  field: string;
  value: string;
  /** The part of the rise that the value accounts for. */
  share: number;
}

export interface AlertEvent {
  time: string;
  rule: string;
  key: string | null;
  state: "firing" | "cleared";
  value: number;
  threshold: number;
  message: string;
  causes: Cause[];
  severity: Severity;
}
