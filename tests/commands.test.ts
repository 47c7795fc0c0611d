// `report`, `parse`, help, and what bad input is told.

import { expect, test } from "bun:test";
import { version } from "../package.json";
import { tempFolder } from "./support/folder.ts";
import { jsonLines, logLine, START } from "./support/lines.ts";
import { executable, run, runProgram } from "./support/run.ts";

const LOG = [
  logLine(START + 5, { target: "/b/1?x=1", status: 503, bytes: 7, client: "192.0.2.2" }),
  "\n",
  "not a request\n",
  logLine(START, { target: "/a", status: 301, referrer: "https://example.com/" }),
  logLine(START + 9, { target: "/c" }),
  logLine(START + 2, { target: "/c/d", bytes: "-" }).trimEnd(),
].join("");

test("report --json gives the totals, with ties in the order of their values", async () => {
  const { stdout, stderr, code } = await run(["report", "--json", "-"], { stdin: LOG });
  expect(code).toBe(0);
  expect(stderr).toContain("1 line not understood");
  expect(JSON.parse(stdout)).toMatchObject({
    requests: 4,
    unparsed: 1,
    bytes: 207,
    from: "2026-03-01T14:00:00.000Z",
    to: "2026-03-01T14:00:09.000Z",
    status: { "2xx": 2, "3xx": 1, "4xx": 0, "5xx": 1 },
    duration_ms: null,
    top: {
      section: [
        { value: "/c", hits: 2, bytes: 100, errors: 0 },
        { value: "/a", hits: 1, bytes: 100, errors: 0 },
        { value: "/b", hits: 1, bytes: 7, errors: 1 },
      ],
      referrer: [{ value: "https://example.com/", hits: 1, bytes: 100, errors: 0 }],
    },
    approximate: [],
  });
});

test("--since and --until cut the time, and --top the tables", async () => {
  const range = ["--since", "2026-03-01T14:00:02Z", "--until", "2026-03-01T14:00:09Z"];
  const report = JSON.parse((await run(["report", "--json", "--top", "1", ...range, "-"], { stdin: LOG })).stdout);
  expect([report.requests, report.top.path.map((row) => row.value)]).toEqual([2, ["/b/1"]]);
});

test("parse prints every key of a request", async () => {
  const [first] = jsonLines((await run(["parse", "a.log"], { cwd: tempFolder({ "a.log": LOG }) })).stdout);
  expect(first).toEqual({
    ...{ time: "2026-03-01T14:00:05.000Z", peer: "192.0.2.2", client: "192.0.2.2", method: "GET", target: "/b/1?x=1" },
    ...{
      path: "/b/1",
      section: "/b",
      route: "/b/:id",
      status: 503,
      bytes: 7,
      duration_ms: null,
      host: null,
      user: null,
    },
    ...{ referrer: null, agent: expect.stringContaining("Firefox"), upstream: null, source: "a.log", bot: false },
  });
});

test.each([["report"], ["report", "--json"], ["parse"], ["replay", "--frame", "120x30"]])(
  "control characters in a log do not reach the output of %s",
  async (...args) => {
    const stdin = `${logLine(START, { target: "/\\x1B]0;owned\\x07\u009b31m\u202Ex" })}junk \x1b[2J\n`;
    const { stdout, stderr } = await run([...args, "-"], { stdin });
    expect(stdout).toContain("owned");
    expect([..."\x1b\x07\u009b\u202E"].filter((character) => (stdout + stderr).includes(character))).toEqual([]);
  },
);

test("a closed pipe ends the command quietly", async () => {
  const cwd = tempFolder({ "a.log": logLine(START).repeat(20_000) });
  const result = await runProgram(["bash", "-o", "pipefail", "-c", `"${executable()}" parse a.log | head -1`], { cwd });
  expect([result.code, result.stderr, jsonLines(result.stdout).length]).toEqual([0, "", 1]);
});

test("--version and --help answer", async () => {
  expect((await run(["--version"])).stdout).toBe(`${version}\n`);
  for (const args of [["--help"], ["report", "--help"]])
    expect((await run(args)).stdout).toContain("Examples:\n  tailtop");
});

test.each([
  [["report", "absent.log"], 1, /cannot read absent\.log: .+\. \w+/],
  [["absent.log"], 1, /cannot read absent\.log/],
  [["report", "prose.txt"], 1, /no line of prose\.txt reads as an access log/],
  [["replay", "--json", "prose.txt"], 1, /no line of prose\.txt/],
  [["prose.txt"], 1, /no line of prose\.txt/],
  [["report", "--jsno", "a.log"], 2, /unknown option '--jsno'.*--json.*\nTry "tailtop report --help"/],
  [["--threshold", "lots", "a.log"], 2, /'lots' is invalid\. Use a number/],
  [["report", "--since", "2026-02-30", "a.log"], 2, /Use a time such as/],
  [["replay", "--frame", "80", "a.log"], 2, /such as 120x40/],
  [["replay", "--frame", "80x24", "--keys", "<bogus>", "a.log"], 2, /--keys: .*bogus/],
  [["replay", "--at", "14:00", "a.log"], 2, /--at goes with --frame/],
  [["report"], 2, /missing required argument/],
])("%j fails with one clear message", async (args, code, message) => {
  const result = await run(args, { cwd: tempFolder({ "a.log": LOG, "prose.txt": "Dear diary,\nit rained.\n" }) });
  expect([result.code, result.stdout]).toEqual([code, ""]);
  expect(result.stderr).toMatch(message);
  expect(result.stderr).not.toMatch(/^\s+at /m);
});
