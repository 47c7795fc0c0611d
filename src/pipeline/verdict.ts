// What to tell the user about lines that were not understood.

import { Failure } from "../core/failure.ts";
import { formatCounted } from "../core/units.ts";
import type { Findings } from "../formats/findings.ts";

function describeSample({ samples: [sample] }: Findings): string {
  const excerpt = sample.text.length > 100 ? `${sample.text.slice(0, 100)}...` : sample.text;
  return `at column ${sample.column}, ${sample.reason}${excerpt === "" ? "" : `: ${excerpt}`}`;
}

export function refuseIfNothingParses(all: readonly Findings[]): void {
  const bad = all.find((findings) => findings.unparsed > 0);
  if (bad === undefined || all.some((findings) => findings.requests > 0)) return;
  throw new Failure(
    `no line of ${bad.source} reads as an access log (${formatCounted(bad.unparsed, "line")} tried). The first fails ${describeSample(bad)}\nName a log in the common or the combined format.`,
  );
}

/** A line for each source that had unparsed lines. */
export function warningsOf(all: readonly Findings[]): string[] {
  return all
    .filter((findings) => findings.unparsed > 0)
    .map(
      (findings) =>
        `${findings.source}: ${formatCounted(findings.unparsed, "line")} not understood. The first fails ${describeSample(findings)}`,
    );
}
