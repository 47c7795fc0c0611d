// `tailtop check`

import process from "node:process";
import { safeText } from "../../widgets/safe-text.ts";
import { textWidth } from "../../widgets/text.ts";
import { loadConfig } from "../config/load.ts";
import { Failure } from "../core/failure.ts";
import { type Request, requestReader } from "../core/request.ts";
import { diagnose } from "../outputs/diagnosis.ts";
import { usualLogs } from "../sources/usual-logs.ts";
import { openInputs, parseOptionsOf } from "./inputs.ts";
import type { ReadOptions } from "./options.ts";
import { readAll } from "./read-through.ts";
import { print } from "./streams.ts";

export async function runCheck(names: string[], options: ReadOptions): Promise<void> {
  const config = await loadConfig(options.config, process.env);
  parseOptionsOf(options, config, null);
  await print(config.path === null ? "no config file\n" : `${safeText(config.path)} is valid\n`);
  // With a config named and no log, it is the config that was asked about.
  if (names.length === 0 && (options.config !== undefined || usualLogs().length === 0)) return;

  const samples = new Map<unknown, Request>();
  const inputs = await openInputs(names, options, { follow: false, start: "all", extras: null });
  const reader = await readAll(inputs, {
    added(segment, from) {
      const source = segment.text("source");
      const name = source.dictionary.text(source.ids[from]);
      if (!samples.has(name)) samples.set(name, requestReader(segment)(from));
    },
  });
  for (const findings of reader.findings) {
    await print(`\n${diagnose(findings, samples.get(findings.source), { safe: safeText, width: textWidth })}`);
  }
  reader.throwIfIncomplete();
  const unread = reader.findings.find((findings) => findings.requests === 0 && findings.unparsed > 0);
  if (unread !== undefined) {
    throw new Failure(
      `no line of ${unread.source} reads as an access log. Give the server's format string to --format.`,
    );
  }
}
