// Rules and filters from the command line and the config.

import { expect, test } from "bun:test";
import { appendFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { start } from "./support/background.ts";
import { tempFolder } from "./support/folder.ts";
import { jsonLines, logLine, nowSecond, START } from "./support/lines.ts";
import { ROOT, run } from "./support/run.ts";

const SPIKE = join(ROOT, "fixtures/spike/input.log");

test("replay --config tries rules on an old log, in place of the built-in ones", async () => {
  const cwd = tempFolder({
    "c.yml": "rules:\n  - {name: noisy, by: client, above: 50, window: 10s, where: method=POST}\n",
  });
  const events = jsonLines((await run(["replay", "--json", "--config", "c.yml", SPIKE], { cwd })).stdout);
  expect(events).toMatchObject([
    { time: "2026-03-01T14:02:18.000Z", rule: "noisy", key: "203.0.113.9", state: "firing", value: 54, threshold: 50 },
    { time: "2026-03-01T14:02:31.000Z", rule: "noisy", key: "203.0.113.9", state: "cleared", value: 48 },
  ]);
});

test("an alert names its cause", async () => {
  const [fired] = jsonLines((await run(["replay", "--json", SPIKE])).stdout);
  expect(fired.causes[0]).toMatchObject({ field: "client", value: "203.0.113.9" });
  expect(fired.message).toContain("of the rise is client 203.0.113.9");
});

test("server-errors needs over 5% of at least 20 requests", async () => {
  const firedWith = async (good, bad) => {
    const stdin = logLine(START).repeat(good) + logLine(START, { status: 502 }).repeat(bad);
    return jsonLines((await run(["replay", "--json", "-"], { stdin })).stdout).map(({ rule }) => rule);
  };
  expect(await Promise.all([firedWith(0, 19), firedWith(19, 1), firedWith(18, 2)])).toEqual([
    [],
    [],
    ["server-errors"],
  ]);
});

test("--where applies to reports, requests and alerts", async () => {
  expect(JSON.parse((await run(["report", "--json", "--where", "status=5xx", SPIKE])).stdout).requests).toBe(40);
  expect(jsonLines((await run(["parse", "--where", "status=5xx", SPIKE])).stdout).length).toBe(40);
  expect((await run(["replay", "--json", "--where", "section!=/login", SPIKE])).stdout).toBe("");
});

test("--where takes a field of the format, and refuses one that the log lacks", async () => {
  const stdin = logLine(START, { rest: " cache=HIT" }) + logLine(START, { rest: " cache=MISS" });
  const reportOn = (where) => run(["report", "--json", "--where", where, "-"], { stdin });
  expect(JSON.parse((await reportOn("cache=HIT")).stdout).requests).toBe(1);
  expect(await reportOn("zone=eu")).toMatchObject({
    code: 2,
    stdout: "",
    stderr: expect.stringContaining('field "zone"'),
  });
  expect(await reportOn("status>=")).toMatchObject({ code: 2, stderr: expect.stringMatching(/status>=\n +\^/) });
});

test("the config reloads when saved and on SIGHUP, and a bad edit keeps the old one", async () => {
  const config = (name, above) => `rules: [{name: ${name}, measure: count, above: ${above}, window: 1h}]\n`;
  const cwd = tempFolder({ "a.log": logLine(nowSecond()), "c.yml": config("few", 0) });
  const running = start(["watch", "--json", "--config", "c.yml", "a.log"], { cwd });
  await running.until(() => running.json().length === 1);
  writeFileSync(join(cwd, "c.yml"), config("more", 2));
  await running.until(() => running.stderr.includes("Config reloaded"));
  running.signal("SIGHUP");
  await running.until(() => running.stderr.split("Config reloaded").length === 3);
  writeFileSync(join(cwd, "c.yml"), "rules: [{name: x, abov: 1}]\n");
  await running.until(() => /old config stays.*c\.yml:1:/.test(running.stderr));
  appendFileSync(join(cwd, "a.log"), logLine(nowSecond()).repeat(3));
  await running.until(() => running.json().length === 3);
  expect(running.json().map(({ rule, state }) => `${rule} ${state}`)).toEqual([
    "few firing",
    "few cleared",
    "more firing",
  ]);
});

test("a report needs none of the receivers' secrets", async () => {
  const cwd = tempFolder({ "c.yml": `notify: [{type: webhook, url: "$\{HOOK_URL}"}]\n` });
  expect((await run(["report", "--config", "c.yml", SPIKE], { cwd })).code).toBe(0);
  expect(await run(["watch", "--config", "c.yml", SPIKE], { cwd })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("HOOK_URL"),
  });
});

test("an upstream is in a range whatever its port", async () => {
  const stdin = ["10.0.0.1:8080", "[fd00::1]:80", "192.0.2.1:80"]
    .map((upstream) => logLine(START, { rest: ` upstream=${upstream}` }))
    .join("");
  expect(
    jsonLines((await run(["parse", "--where", "upstream in (10.0.0.0/8, fc00::/7)", "-"], { stdin })).stdout).length,
  ).toBe(2);
});
