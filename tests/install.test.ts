// The executable stands alone and ignores the folder it runs in, and Deno runs the same source.

import { expect, test } from "bun:test";
import { copyFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { version } from "../package.json";
import { compile } from "../scripts/compile.ts";
import { tempFolder } from "./support/folder.ts";
import { executable, ROOT, run, runProgram } from "./support/run.ts";

const LINE = '203.0.113.9 - - [01/Mar/2026:14:00:00 +0000] "GET /api/users HTTP/1.1" 200 512\n';

const PLANTED = {
  ".env": "PLANTED=yes\n",
  "bunfig.toml": 'preload = ["./planted.js"]\n',
  "planted.js": 'console.log("planted code ran");\n',
};

test("the executable runs alone in an empty folder with an empty PATH", async () => {
  const cwd = tempFolder();
  copyFileSync(executable(), join(cwd, "tailtop"));
  const env = { PATH: "", HOME: undefined };
  const result = await runProgram([join(cwd, "tailtop"), "report", "--json", "-"], { cwd, env, stdin: LINE });
  expect(result).toMatchObject({ code: 0, stderr: "" });
  expect(JSON.parse(result.stdout)).toMatchObject({ requests: 1, bytes: 512 });
});

test("the executable runs no code that a bunfig.toml in its folder names", async () => {
  const { stdout } = await run(["--version"], { cwd: tempFolder(PLANTED) });
  expect(stdout).toContain(version);
  expect(stdout).not.toContain("planted");
});

// tailtop never prints its environment, so a program that does is compiled in the same way.
test("a compiled program ignores the .env and bunfig.toml that plain Bun obeys", async () => {
  const cwd = tempFolder({ ...PLANTED, "probe.js": 'console.log(process.env.PLANTED ?? "unset");\n' });
  await compile(join(cwd, "probe"), { entryPoints: [join(cwd, "probe.js")] });
  expect((await runProgram([process.execPath, "probe.js"], { cwd })).stdout).toBe("planted code ran\nyes\n");
  expect((await runProgram([join(cwd, "probe")], { cwd })).stdout).toBe("unset\n");
});

test("a failed build leaves the old executable in place", async () => {
  const cwd = tempFolder({ program: "old", "broken.js": "const = ;" });
  await expect(compile(join(cwd, "program"), { entryPoints: [join(cwd, "broken.js")] })).rejects.toThrow("broken.js");
  expect(readFileSync(join(cwd, "program"), "utf8")).toBe("old");
});

// The task says `env deno` because Deno takes a bare `deno` for a script in node_modules/.bin, where npm puts a binary.
test("deno task start replays a log, named from where the user is, to the expected events", async () => {
  const cwd = join(ROOT, "fixtures/spike");
  const deno = join(ROOT, "node_modules/.bin/deno");
  const env = { DENO_NO_UPDATE_CHECK: "1" };
  const result = await runProgram([deno, "task", "--quiet", "start", "replay", "--json", "input.log"], { cwd, env });
  expect(result).toMatchObject({ code: 0, stdout: readFileSync(join(cwd, "events.jsonl"), "utf8") });
});
