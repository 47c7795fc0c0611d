// The conformance script passes the project's cases, and fails each way in which a case can be wrong.

import { expect, test } from "bun:test";
import { tempFolder } from "./support/folder.ts";
import { logLine, START } from "./support/lines.ts";
import { executable, runProgram } from "./support/run.ts";

const conformance = (...folders) =>
  runProgram([process.execPath, "scripts/conformance.ts", ...folders], { env: { TAILTOP_BIN: executable() } });

const [A, B, C] = ["/a", "/b", "/c"].map((target) => logLine(START, { target }));
const UNREADABLE = "then came GET /lost, answered with 200\n";

const expected = (...entries) => entries.map(([line, path]) => `${JSON.stringify({ line, path })}\n`).join("");
const oneCase = (input, entries) =>
  tempFolder({ "deep/case/input.log": input, ...(entries && { "deep/case/expected.jsonl": expected(...entries) }) });

test("every case in fixtures/cases passes", async () => {
  const { code, stdout } = await conformance("fixtures/cases");
  expect(stdout).toMatch(/\n[1-9]\d+ passed, 0 failed\n$/);
  expect(code).toBe(0);
});

test.each([
  ["lines that are left out give requests", A + B + C, [[2, "/b"]]],
  ["a line that is left out gives none", UNREADABLE + B, [[2, "/b"]]],
  ["a line that is left out equals the next", A + A, [[2, "/a"]]],
  ["nothing is stated and every request is read", `Server started.\n${A}\n${B}`, undefined],
])("a case passes when %s", async (_, input, entries) => {
  expect(await conformance(oneCase(input, entries))).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("1 passed, 0 failed"),
  });
});

test.each([
  ["a value differs", A, [[1, "/b"]], 'line 1: path is "/a", expected "/b"'],
  ["the request is on a later line", A + B, [[1, "/b"]], 'line 1: path is "/a"'],
  [
    "a stated line gives no request",
    A + UNREADABLE,
    [
      [1, "/a"],
      [2, "/lost"],
    ],
    "line 2: no request was printed",
  ],
  [
    "the request is on an earlier line",
    A + B + C,
    [
      [2, "/a"],
      [3, "/b"],
    ],
    "1 more printed after line 3",
  ],
  ["nothing is stated and a request is not read", A + B + UNREADABLE, undefined, "line 3: no request was printed"],
  ["nothing is stated and no line is a request", "Server started.\n", undefined, "nothing to check"],
  ["its expected file is empty", A, [], "nothing to check"],
])("a case fails when %s", async (_, input, entries, reason) => {
  const { code, stdout } = await conformance(oneCase(input, entries));
  expect(stdout).toContain(reason);
  expect(stdout).toEndWith("0 passed, 1 failed\n");
  expect(code).toBe(1);
});

test("a case's options are passed on, and its failure does not stop the others", async () => {
  const folder = tempFolder({ "1/input.log": A, "1/args.json": '["--no-such-option"]', "2/input.log": A });
  const { code, stdout } = await conformance(folder);
  expect(stdout).toMatch(/unknown option.*1 passed, 1 failed\n$/s);
  expect(code).toBe(1);
});

test("a folder that is missing or holds no case is an error", async () => {
  expect(await conformance("absent")).toMatchObject({ code: 1, stderr: expect.stringContaining("no such folder") });
  expect(await conformance(tempFolder())).toMatchObject({ code: 1, stderr: expect.stringContaining("holds no case") });
});
