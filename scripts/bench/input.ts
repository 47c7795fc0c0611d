// Makes the benchmark's input: a sample of combined-format lines, repeated with new times and clients.

import { appendFileSync, readFileSync, writeFileSync } from "node:fs";
import { Failure } from "../../src/core/failure.ts";
import { trafficAt } from "../../src/sources/traffic.ts";

const START_SECOND = Date.UTC(2026, 2, 1) / 1000;
const LINES_PER_SECOND = 100;
const LINES_PER_CLIENT = 10;
/** Clients overlap, so that a parser cannot count on a line's client being the one before it. */
const CLIENTS_AT_ONCE = 64;
const DEMO_SECONDS = 600;

const COMBINED = /^\S+( \S+ \S+ )\[[^\]]+\]( "(?:[^"\\]|\\.)*" \d{3} (\d+|-) "(?:[^"\\]|\\.)*" "(?:[^"\\]|\\.)*")/;

/** A line without its client and time. */
export interface Template {
  beforeTime: string;
  afterTime: string;
  sentBytes: number;
}

export interface Input {
  path: string;
  lines: number;
  clients: number;
  /** The sum of the lines' response sizes. */
  sentBytes: number;
}

/** The well-formed lines of a log, or of the demo's traffic, cut after the user agent so that every peer reads them. */
export function readSample(log: string | undefined): Template[] {
  const demoSecond = (_: unknown, n: number) => trafficAt(START_SECOND + n, { seed: 1, startSecond: START_SECOND });
  // latin1 carries any bytes through unchanged.
  const text = log ? readFileSync(log, "latin1") : Array.from({ length: DEMO_SECONDS }, demoSecond).join("");
  const sample = text.split("\n").flatMap((line) => {
    const match = COMBINED.exec(line);
    return match ? [{ beforeTime: match[1], afterTime: match[2], sentBytes: Number(match[3]) || 0 }] : [];
  });
  if (sample.length === 0) {
    throw new Failure(`cannot scale up ${log}: no line is in the combined format. Name another log, or none.`);
  }
  return sample;
}

export function writeInput(path: string, sample: Template[], lines: number): Input {
  const clients = new Set<number>();
  let sentBytes = 0;
  writeFileSync(path, "");
  for (let first = 0; first < lines; first += LINES_PER_SECOND) {
    const stamp = stampOf(START_SECOND + first / LINES_PER_SECOND);
    let text = "";
    for (let n = first; n < Math.min(lines, first + LINES_PER_SECOND); n++) {
      const template = sample[n % sample.length];
      const client = Math.floor(n / LINES_PER_CLIENT) + ((scatter(n) >>> 16) % CLIENTS_AT_ONCE);
      clients.add(client);
      sentBytes += template.sentBytes;
      text += `${addressOf(client)}${template.beforeTime}[${stamp}]${template.afterTime}\n`;
    }
    appendFileSync(path, text, "latin1");
  }
  return { path, lines, clients: clients.size, sentBytes };
}

function stampOf(second: number): string {
  const [, day, month, year, time] = new Date(second * 1000).toUTCString().split(" ");
  return `${day}/${month}/${year}:${time} +0000`;
}

function addressOf(client: number): string {
  const bits = scatter(client);
  return `10.${(bits >>> 16) & 0xff}.${(bits >>> 8) & 0xff}.${bits & 0xff}`;
}

/** An odd multiplier, so distinct numbers stay distinct in any count of low bits. */
function scatter(n: number): number {
  return Math.imul(n, 0x9e3779b1);
}
