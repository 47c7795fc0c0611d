// `npm run bench [-- LOG] [--lines N] [--runs N]`: times `tailtop report` beside its peers, on one file.

import { statSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import Table from "cli-table3";
import { Failure } from "../../src/core/failure.ts";
import { executableIn } from "../compile.ts";
import { inTempFolder, runScript, userPath } from "../script.ts";
import { readSample, writeInput } from "./input.ts";
import { GNU_TIME, isInstalled, type Measurement, measure } from "./measure.ts";
import { type Reader, readersOf } from "./readers.ts";

function countOf(option: string, text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new Failure(`${option} cannot be "${text}". Give a whole number above 0.`);
  return Number(text);
}

function checkedRun(reader: Reader, folder: string): Measurement {
  const run = measure(reader.command, folder);
  for (const [name, reported, expected] of reader.totals(run.stdout)) {
    if (reported !== expected) {
      throw new Failure(`${reader.name} counted ${reported} ${name}, not ${expected}, so its time cannot be compared.`);
    }
  }
  return run;
}

const grouped = (n: number) => Math.round(n).toLocaleString("en-US");
const megabytes = (bytes: number) => `${grouped(bytes / 1e6)} MB`;

function tableOf(readers: Reader[], runs: Measurement[][], lines: number): string {
  const table = new Table({
    head: ["program", "median time", "range", "lines/s", "peak memory", "time / tailtop's"],
    colAligns: ["left", "right", "right", "right", "right", "right"],
    style: { head: [], border: [], compact: true },
  });
  const times = runs.map((own) => own.map((run) => run.seconds).sort((a, b) => a - b));
  const medians = times.map((own) => (own[(own.length - 1) >> 1] + own[own.length >> 1]) / 2);
  readers.forEach((reader, n) => {
    const peaks = runs[n].flatMap((run) => run.peakBytes ?? []);
    table.push([
      reader.name,
      `${medians[n].toFixed(3)} s`,
      `${Math.min(...times[n]).toFixed(3)}-${Math.max(...times[n]).toFixed(3)}`,
      grouped(lines / medians[n]),
      peaks.length > 0 ? megabytes(Math.max(...peaks)) : "-",
      `${(medians[n] / medians[0]).toFixed(2)}x`,
    ]);
  });
  return table.toString();
}

await runScript(async () => {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { lines: { type: "string", default: "1000000" }, runs: { type: "string", default: "3" } },
  });
  if (positionals.length > 1) throw new Failure(`cannot scale up ${positionals.length} logs at once. Name one.`);
  const [log] = positionals;
  const [lines, rounds] = [countOf("--lines", values.lines), countOf("--runs", values.runs)];
  const sample = readSample(log && userPath(log));

  await inTempFolder(async (folder) => {
    const tailtop = await executableIn(folder);
    const input = writeInput(join(folder, "access.log"), sample, lines);
    const size = megabytes(statSync(input.path).size);
    console.log(`Input: ${grouped(lines)} lines, ${size}, ${grouped(input.clients)} clients`);
    console.log(`Sample: ${grouped(sample.length)} lines of ${log ?? "the demo's traffic"}`);
    console.log(`Machine: ${availableParallelism()} cores, ${cpus()[0]?.model}. Runs of each program: ${rounds}`);

    const [ours, ...peers] = readersOf(input, tailtop, folder);
    const missing = peers.filter((peer) => !isInstalled(peer.command[0]));
    for (const peer of missing) console.log(`Skipped ${peer.name}: it is not installed.`);
    if (!GNU_TIME) console.log("Skipped peak memory: GNU time is not installed.");

    const readers = [ours, ...peers.filter((peer) => !missing.includes(peer))];
    const runs = readers.map((): Measurement[] => []);
    // The programs take turns, so that a busy spell on the machine slows them alike.
    for (let round = 0; round < rounds; round++) {
      for (const [n, reader] of readers.entries()) runs[n].push(checkedRun(reader, folder));
    }
    console.log(tableOf(readers, runs, lines));
  });
});
