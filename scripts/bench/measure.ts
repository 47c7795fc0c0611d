// Times one run of a program and finds its peak memory.

import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { outputOf } from "../script.ts";

export interface Measurement {
  seconds: number;
  /** Peak resident memory. Null without GNU time. */
  peakBytes: number | null;
  stdout: string;
}

// A child's own count starts from the size of the process that forked it, so a small parent has to do the measuring.
export const GNU_TIME = ["time", "gtime"].find((name) => spawnSync(name, ["-f", "%M", "true"]).status === 0);

export function isInstalled(program: string): boolean {
  return spawnSync("sh", ["-c", 'command -v "$0"', program]).status === 0;
}

/** `folder` stands in for the home folder, so that no program reads the user's settings or leaves its own there. */
export function environmentIn(folder: string): NodeJS.ProcessEnv {
  // Without TZ the C library looks at /etc/localtime for every timestamp, which doubles GoAccess's time.
  return { ...process.env, HOME: folder, XDG_CONFIG_HOME: folder, TZ: "UTC", TERM: "xterm-256color", LANG: "C.UTF-8" };
}

/** A running process's resident memory and the processor time that it has used. Linux only. */
export function usageOf(pid: number): { residentBytes: number; cpuSeconds: number } {
  const fields = readFileSync(`/proc/${pid}/stat`, "latin1")
    .replace(/^.*\) /s, "")
    .split(" ")
    .map(Number);
  const residentBytes = 1024 * Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "latin1"))?.[1]);
  return { residentBytes, cpuSeconds: (fields[11] + fields[12]) / 100 };
}

/** By nearest rank. */
export function percentile(values: readonly number[], percent: number): number {
  return values.toSorted((a, b) => a - b)[Math.ceil((values.length * percent) / 100) - 1];
}

export function measure(command: string[], folder: string): Measurement {
  const peakFile = join(folder, "peak-kibibytes");
  const [program, ...args] = GNU_TIME ? [GNU_TIME, "-f", "%M", "-o", peakFile, ...command] : command;
  const env = environmentIn(folder);
  const startMs = performance.now();
  const stdout = outputOf(program, args, { cwd: folder, env, stdio: ["ignore", "pipe", "pipe"] });
  const seconds = (performance.now() - startMs) / 1000;
  return { seconds, peakBytes: GNU_TIME ? 1024 * Number(readFileSync(peakFile, "utf8")) : null, stdout };
}
