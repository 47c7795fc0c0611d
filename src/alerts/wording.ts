// The sentences of the alert log.

import { formatNumber, formatSeconds } from "../core/units.ts";
import type { Rule } from "./rule.ts";

/** With more digits where rounding would give "10 req/s, above 10". */
function rateBeside(value: number, threshold: number): string {
  const same = value !== threshold && formatNumber(value) === formatNumber(threshold);
  return `${same ? Number(value.toFixed(4)).toFixed(Math.abs(value - threshold) < 0.005 ? 4 : 2) : formatNumber(value)} req/s`;
}

export function firingMessage(rule: Rule, value: number): string {
  return `Traffic alert: ${rateBeside(value, rule.above)} over ${formatSeconds(rule.windowSeconds)}, above ${rule.above}`;
}

export function clearedMessage(rule: Rule, value: number, lastedSeconds: number): string {
  return `Alert cleared: traffic back to ${rateBeside(value, rule.above)} after ${formatSeconds(lastedSeconds)}`;
}

export function describeRule(rule: Rule): string {
  return `${rule.name}: above ${rule.above} req/s over ${formatSeconds(rule.windowSeconds)}`;
}
