// The parts of the benchmark that run the dashboard.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, statSync, writeFileSync } from "node:fs";
import { open } from "node:fs/promises";
import { join } from "node:path";
import { text as textOf } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { Failure } from "../../src/core/failure.ts";
import { outputOf } from "../script.ts";
import { type Bench, grouped, megabytes, millions, type Row } from "./bench.ts";
import { blocksOf, linesOf, START_SECOND, writeInput } from "./input.ts";
import { environmentIn, percentile, usageOf } from "./measure.ts";
import { requestsOn, Screen } from "./screen.ts";

const nowSecond = (): number => Math.floor(Date.now() / 1000);
const ms = (value: number): string => `${Math.round(value)} ms`;

/** A log of 1,000 requests a second that ends now. */
function recentLog({ folder, sample }: Bench, lines: number): string {
  const startSecond = nowSecond() - Math.ceil(lines / 1000);
  return writeInput(join(folder, "access.log"), sample, lines, { perSecond: 1000, startSecond }).path;
}

async function withScreen<T>(bench: Bench, args: string[], use: (screen: Screen) => Promise<T>): Promise<T> {
  const screen = new Screen(bench, args);
  try {
    return await use(screen);
  } finally {
    await screen.close();
  }
}

const isLoaded = (text: string): boolean => requestsOn(text) >= 0 && !/reading \S*\d+%/.test(text);

export async function opening(bench: Bench): Promise<Row[]> {
  const lineBytes = linesOf(bench.sample, 0, 10_000, START_SECOND).length / 10_000;
  const path = recentLog(bench, Math.round((5e9 * bench.scale) / lineBytes));
  const times: number[][] = [];
  for (let run = 0; run < bench.runs; run++) {
    appendFileSync(path, linesOf(bench.sample, 0, 1, nowSecond()));
    await withScreen(bench, [path], async (screen) => {
      const arrivals = await Promise.all(
        [/Top Section|Sections/, /reading \S*\d+%/, isLoaded].map((shows) => screen.until(shows)),
      );
      times.push([...arrivals.map((at) => at - screen.startedMs), usageOf(screen.child.pid).residentBytes]);
    });
  }
  const [first, , loaded, resident] = [0, 1, 2, 3].map((n) =>
    percentile(
      times.map((each) => each[n]),
      50,
    ),
  );
  return [
    [
      `first frame on a log of ${megabytes(statSync(path).size)}`,
      `${ms(first)}; its last hour is in after ${(loaded / 1000).toFixed(1)} s, ${megabytes(resident)}`,
    ],
  ];
}

const WRITES_A_SECOND = 100;

async function followAt(bench: Bench, perSecond: number): Promise<Row> {
  const [path, seconds, linesEach] = [
    join(bench.folder, "live.log"),
    Math.max(6, 60 * bench.scale),
    perSecond / WRITES_A_SECOND,
  ];
  const block = blocksOf(bench.sample, linesEach);
  writeFileSync(path, "");
  await using file = await open(path, "a");
  return await withScreen(bench, [path], async (screen) => {
    await screen.until(isLoaded);
    const [writtenMs, lags, keys]: number[][] = [[], [], []];
    screen.watchers.add((text, arrivedMs) => {
      while ((lags.length + 1) * linesEach <= requestsOn(text)) lags.push(arrivedMs - writtenMs[lags.length]);
    });
    let writing = true;
    const typing = (async () => {
      // Space is not used, as it would pause the view. The footer tells which pane has the focus.
      for (let turn = 0; writing; turn++) {
        keys.push(
          await (turn % 2 === 0 ? screen.press("2", /s sort/) : screen.press("1", (text) => !/s sort/.test(text))),
        );
        await sleep(47);
      }
    })();
    const [startMs, before] = [performance.now(), usageOf(screen.child.pid)];
    while (writtenMs.length < seconds * WRITES_A_SECOND) {
      await sleep(Math.max(0, startMs + (writtenMs.length * 1000) / WRITES_A_SECOND - performance.now()));
      writtenMs.push(performance.now());
      await file.write(block(nowSecond()));
    }
    writing = false;
    const tookSeconds = (performance.now() - startMs) / 1000;
    const { residentBytes, cpuSeconds } = usageOf(screen.child.pid);
    await Promise.all([typing, screen.until((text) => requestsOn(text) === writtenMs.length * linesEach)]);
    const tenth = Math.ceil(lags.length / 10);
    return [
      `following ${grouped((writtenMs.length * linesEach) / tookSeconds)} lines a second for ${seconds} s`,
      `line to screen p50 ${ms(percentile(lags, 50))}, p99 ${ms(percentile(lags, 99))}, p50 of the last tenth ${ms(percentile(lags.slice(-tenth), 50))}; ` +
        `key to frame p50 ${ms(percentile(keys, 50))}, p99 ${ms(percentile(keys, 99))}; ` +
        `${Math.round((100 * (cpuSeconds - before.cpuSeconds)) / tookSeconds)}% of a core, ${megabytes(residentBytes)}`,
    ];
  });
}

export async function following(bench: Bench): Promise<Row[]> {
  return [await followAt(bench, 200_000), await followAt(bench, 500_000)];
}

const FILTERS = [
  "status>=400",
  "section=/blog",
  "not bot",
  'path ~ "\\.png$"',
  "client in 10.0.0.0/9",
  "bytes>10kB and method=GET",
  "status=200",
];

export async function filtering(bench: Bench): Promise<Row[]> {
  const lines = Math.round(2e6 * bench.scale);
  const path = recentLog(bench, lines);
  const expected = FILTERS.map(
    (filter): number => JSON.parse(outputOf(bench.tailtop, ["report", "--json", "--where", filter, path])).requests,
  );
  return withScreen(bench, [path], async (screen) => {
    await screen.until(isLoaded);
    await screen.press(":window all\r", (text) => requestsOn(text) === lines);
    const times: number[] = [];
    for (const [n, filter] of FILTERS.entries()) {
      if (expected[n] === lines) continue;
      await screen.press(`/${filter}`, (text) => text.includes(filter));
      await sleep(300);
      times.push(await screen.press("\r", (text) => requestsOn(text) === expected[n]));
      await screen.press("\x1b", (text) => requestsOn(text) === lines);
    }
    return [
      [
        `a new filter over ${millions(lines)} kept requests`,
        `median ${ms(percentile(times, 50))}; each: ${times.map(Math.round).join(", ")}`,
      ],
    ];
  });
}

export async function idle(bench: Bench): Promise<Row[]> {
  const seconds = Math.max(5, 60 * bench.scale);
  return withScreen(bench, [recentLog(bench, 100_000)], async (screen) => {
    await screen.until(isLoaded);
    // Until the last request has left the window and the chart, the figures change every second.
    await screen.press(":window 10s\r", /window 10s/);
    await sleep(Math.max(15, 150 * bench.scale) * 1000);
    const [before, bytes] = [usageOf(screen.child.pid), screen.writtenBytes];
    await sleep(seconds * 1000);
    const percent = (100 * (usageOf(screen.child.pid).cpuSeconds - before.cpuSeconds)) / seconds;
    return [
      [
        "idle",
        `${percent.toFixed(2)}% of a core; ${grouped((screen.writtenBytes - bytes) / seconds)} bytes a second to the terminal`,
      ],
    ];
  });
}

export async function day({ tailtop, folder, sample, scale }: Bench): Promise<Row[]> {
  const seconds = Math.round(86_400 * scale);
  const block = blocksOf(sample, 1000);
  const child = spawn(tailtop, ["replay", "--frame", "160x48", "--keys", ":window all<enter>", "-"], {
    env: environmentIn(folder),
  });
  const frame = textOf(child.stdout);
  const peaks = [0, 0, 0, 0];
  for (let second = 0; second < seconds; second++) {
    if (!child.stdin.write(block(START_SECOND + second))) await once(child.stdin, "drain");
    const quarter = Math.floor((4 * second) / seconds);
    if (second % 50 === 0) peaks[quarter] = Math.max(peaks[quarter], usageOf(child.pid ?? 0).residentBytes);
  }
  child.stdin.end();
  const counted = requestsOn(await frame);
  if (counted !== seconds * 1000)
    throw new Failure(`the dashboard counted ${counted} requests, not ${seconds * 1000}.`);
  return [
    [
      `${(seconds / 3600).toFixed(0)} hours at 1,000 requests a second, replayed`,
      `exact total; peak memory of each quarter: ${peaks.map(megabytes).join(", ")}`,
    ],
  ];
}
