// `report --by` and `--csv`, and the progress of a long read.

import { expect, test } from "bun:test";
import { tempFolder } from "./support/folder.ts";
import { logLine, START } from "./support/lines.ts";
import { run } from "./support/run.ts";
import { openShell } from "./support/terminal.ts";

const LOG = [
  logLine(START, { target: "/a/1", agent: "=1+1", rest: " cache=HIT hosts=x" }),
  logLine(START, { target: "/a/2", agent: "=1+1", rest: " cache=HIT hosts=x" }),
  logLine(START, { target: "/b", status: 503, bytes: 7, agent: "a, \\x22b\\x22\\x1B[2J", rest: " cache=MISS hosts=y" }),
].join("");
const HEADER = "field,value,hits,bytes,errors\n";

const report = (...args) => run(["report", ...args, "a.log"], { cwd: tempFolder({ "a.log": LOG }) });

test("--csv gives the default tables in long form, with hostile text as text", async () => {
  expect(await report("--csv")).toMatchObject({
    code: 0,
    stderr: "",
    stdout: `${HEADER}section,/a,2,200,0
section,/b,1,7,1
path,/a/1,1,100,0
path,/a/2,1,100,0
path,/b,1,7,1
client,203.0.113.1,3,207,1
agent,'=1+1,2,200,0
agent,"a, ""b""\\x1B[2J",1,7,1
`,
  });
});

test("--by replaces the tables, in its order and once each, with standard fields and the log's own", async () => {
  const { stdout } = await report(
    "--csv",
    "--top",
    "1",
    "--by",
    "status, cache,route",
    "--by",
    "status,`hosts`,source",
  );
  expect(stdout).toBe(
    `${HEADER}status,200,2,200,0\ncache,HIT,2,200,0\nroute,/a/:id,2,200,0\nhosts,x,2,200,0\nsource,a.log,3,207,1\n`,
  );
});

test("--by also chooses the tables of the text and the JSON", async () => {
  expect((await report("--by", "cache")).stdout.match(/Top \w+/g)).toEqual(["Top cache"]);
  expect(JSON.parse((await report("--json", "--by", "cache", "--where", "status=5xx")).stdout).top).toEqual({
    cache: [{ value: "MISS", hits: 1, bytes: 7, errors: 1 }],
  });
});

test("--by takes a field that --format names", async () => {
  const format = '[$time_local] "$request" $status $upstream_cache_status';
  const { stdout } = await run(["report", "--csv", "--by", "upstream_cache_status", "--format", format, "-"], {
    stdin: '[01/Mar/2026:14:00:00 +0000] "GET / HTTP/1.1" 200 STALE\n',
  });
  expect(stdout).toBe(`${HEADER}upstream_cache_status,STALE,1,0,0\n`);
});

test("a standard field that the log lacks is told of", async () => {
  const { code, stdout, stderr } = await report("--csv", "--by", "upstream");
  expect([code, stdout]).toEqual([0, HEADER]);
  expect(stderr).toContain("no request has a value for upstream");
});

test.each([
  [["--csv", "--json"], /'--csv' cannot be used with option '--json'/],
  [["--by", "cleint"], /unknown field "cleint"\. Did you mean "client"\?/],
  [["--by", "user_agent_name"], /no request has a field "user_agent_name"\. Did you mean/],
  [["--by", "path,colour"], /no request has a field "colour"\. "tailtop check"/],
  [["--by", "duration_ms"], /cannot be grouped by duration\. Name a field such as/],
  [["--by", "bytes"], /cannot be grouped by bytes/],
  [["--by", "time"], /cannot be grouped by time/],
  [["--by", "path,"], /name is missing/],
])("%j is a usage error", async (args, message) => {
  const { code, stdout, stderr } = await report(...args);
  expect([code, stdout]).toEqual([2, ""]);
  expect(stderr).toMatch(message);
});

/** The pipe gives the log, and then stays open until Enter is pressed. */
const onHeldPipe = (command) =>
  openShell(`stty -echo; { cat a.log; read -r; } | "$TAILTOP" ${command}`, { cwd: tempFolder({ "a.log": LOG }) });

test("a long read shows its progress, and leaves only the result", async () => {
  const screen = onHeldPipe("report --csv --top 0 -");
  await screen.waitForText("Read 3 lines");
  screen.send("\r");
  expect(await screen.exited()).toBe(0);
  expect(screen.screen().trimEnd()).toBe(HEADER.trimEnd());
});

test("parse shows progress into a file, but not where its results may reach the terminal", async () => {
  const quiet = [onHeldPipe("parse -"), onHeldPipe("parse - | cat")];
  for (const screen of quiet) await screen.waitForText("MISS");
  // Started after the others had begun to read, so by its bar theirs would have been due.
  const toFile = onHeldPipe("parse - > out.json");
  await toFile.waitForText("Read 3 lines");
  for (const screen of [...quiet, toFile]) {
    screen.send("\r");
    expect(await screen.exited()).toBe(0);
  }
  for (const screen of quiet) expect(screen.output()).not.toContain("Read 3");
  expect(toFile.screen().trim()).toBe("");
});

test("a stderr that is no terminal gets no progress", async () => {
  const redirected = onHeldPipe("parse - 2> err.txt > out.json; wc -c < err.txt");
  await onHeldPipe("report -").waitForText("Read 3 lines");
  redirected.send("\r");
  await redirected.exited();
  expect(redirected.screen().trim()).toBe("0");
});
