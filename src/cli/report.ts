// `tailtop report`

import process from "node:process";
import { detectCapabilities } from "../../widgets/capabilities.ts";
import { ASCII_GLYPHS, UNICODE_GLYPHS } from "../../widgets/glyphs.ts";
import { truncate } from "../../widgets/text.ts";
import type { Findings } from "../formats/findings.ts";
import { safeJson } from "../outputs/json.ts";
import { buildReport, REPORT_FIELDS } from "../outputs/report.ts";
import { rowsFrom } from "../query/select.ts";
import { Summary } from "../query/summary.ts";
import { openInputs } from "./inputs.ts";
import type { ReadOptions } from "./options.ts";
import { readThrough } from "./read-through.ts";
import { print } from "./streams.ts";

export interface ReportOptions extends ReadOptions {
  json?: boolean;
  top: number;
}

export async function runReport(names: string[], options: ReportOptions): Promise<void> {
  const inputs = await openInputs(names, options, { follow: false, start: "all", extras: [] });
  const summary = new Summary(REPORT_FIELDS, { duration: true });
  await readThrough(inputs, { sealed: (segment) => summary.addRows(segment, rowsFrom(segment, 0)) }, (findings) =>
    printReport(summary, findings, options),
  );
}

async function printReport(summary: Summary, findings: Findings[], options: ReportOptions): Promise<void> {
  const fields = REPORT_FIELDS;
  const unparsed = findings.reduce((sum, source) => sum + source.unparsed, 0);
  const report = buildReport((field, limit) => summary.answer(field, limit), { fields, top: options.top, unparsed });
  if (options.json) return print(`${safeJson(report, 2)}\n`);
  const { reportText } = await import("../outputs/report-text.ts");
  const { unicode } = detectCapabilities(process.env);
  const { ellipsis } = unicode ? UNICODE_GLYPHS : ASCII_GLYPHS;
  const fit = (text: string, width: number): string => truncate(text.slice(0, 1000), width, ellipsis);
  await print(reportText(report, { width: process.stdout.columns || 160, unicode, fit }));
}
