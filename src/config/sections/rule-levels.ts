// A rule's `above`, `below` and `clear`: their units, and that together they can fire and clear.

import type { Level, Measure, Rule } from "../../alerts/rule.ts";
import { UsageError } from "../../core/failure.ts";
import { BYTES, MILLISECONDS, NO_UNITS, parseQuantity, type Units } from "../../core/quantity.ts";

const SCALES: Record<Measure["kind"], { units: Units; what: string; examples: string }> = {
  rate: {
    units: { "": 1, "/s": 1, "/m": 1 / 60, "/min": 1 / 60, "/h": 1 / 3600 },
    what: "a rate",
    examples: "100, 100/s or 600/m",
  },
  count: { units: NO_UNITS, what: "a count", examples: "1000" },
  bytes: { units: BYTES, what: "a size", examples: "50MB or 2GiB" },
  share: { units: { "": 1, "%": 0.01 }, what: "a share", examples: "5% or 0.05" },
  percentile: { units: MILLISECONDS, what: "a duration", examples: "800ms or 1.5s" },
};

const MEASURE_OF: Record<string, string> = { share: "share(FILTER)", percentile: "p95" };

function readLevel(written: string | number, measure: Measure): Level {
  const text = String(written).trim();
  const multiple = parseQuantity(text, { x: 1, "×": 1 });
  if (multiple !== null) return { value: multiple, relative: true };
  const { units, what, examples } = SCALES[measure.kind];
  const value = parseQuantity(text, units);
  if (value === null) {
    const fitting = Object.entries(SCALES).find(([, scale]) => parseQuantity(text, scale.units) !== null)?.[0];
    const otherwise =
      fitting === undefined
        ? "a multiple of the baseline such as 3x"
        : `set measure: ${MEASURE_OF[fitting] ?? fitting}`;
    throw new UsageError(
      `${JSON.stringify(text)} is not ${what}, which this rule measures. Write one such as ${examples}, or ${otherwise}.`,
    );
  }
  if (measure.kind === "share" && value > 1) {
    const advice = value <= 100 && !text.endsWith("%") ? `Did you mean ${text}%?` : `Write one such as ${examples}.`;
    throw new UsageError(`a share is from 0 to 1, or from 0% to 100%. ${advice}`);
  }
  return { value, relative: false };
}

export function firingLevel(written: string | number, measure: Measure, direction: Rule["direction"]): Level {
  const level = readLevel(written, measure);
  const { value, relative } = level;
  if (direction === "below" && value === 0)
    throw new UsageError(
      "nothing is below 0, so this would never fire. For silence, write measure: count and below: 1.",
    );
  if (direction === "above" && !relative && measure.kind === "share" && value === 1)
    throw new UsageError("no share is above 100%, so this would never fire. Write one such as 99%.");
  if (relative && (direction === "above" ? value <= 1 : value >= 1))
    throw new UsageError(
      `1x is the usual level, so this would fire on usual traffic. Write one such as ${direction === "above" ? "3x" : "0.2x"}.`,
    );
  return level;
}

export function clearingLevel(
  written: string | number,
  measure: Measure,
  direction: Rule["direction"],
  level: Level,
): Level {
  const clear = readLevel(written, measure);
  if (clear.relative !== level.relative)
    throw new UsageError(
      `only one of clear and ${direction} is a multiple of the baseline. Write both with x, or neither.`,
    );
  if (direction === "above" ? clear.value > level.value : clear.value < level.value)
    throw new UsageError(
      `the rule would clear at a value that fires it. Make clear ${direction === "above" ? "lower" : "higher"} than ${direction}.`,
    );
  return clear;
}
