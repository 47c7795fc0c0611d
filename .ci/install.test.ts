// Each way of installing, from a fresh clone. Slow and in need of npm's registry, so only .ci/run asks for these.

import { expect, setDefaultTimeout, test } from "bun:test";
import { cpSync, existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { version } from "../package.json";
import { tempFolder } from "../tests/support/folder.ts";
import { ROOT, runProgram } from "../tests/support/run.ts";
import { Session } from "../tests/support/terminal.ts";

const INSTALL_MS = 180_000;
setDefaultTimeout(INSTALL_MS);

const LINE = '203.0.113.9 - - [01/Mar/2026:14:00:00 +0000] "GET /api/users HTTP/1.1" 200 512\n';

/** The user's settings, such as their registry, without what the npm that runs these tests has added. */
const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^(INIT_CWD|npm_(?!config_)|npm_config_.*prefix)/.test(name)),
  ),
  PATH: process.env.PATH.split(":")
    .filter((folder) => !folder.includes("node_modules"))
    .join(":"),
  TERM: "xterm-256color",
};

async function succeed(cwd: string, ...command: string[]): Promise<string> {
  const { code, stdout, stderr } = await runProgram(command, { cwd, env });
  expect(code, `${command.join(" ")}\n${stdout}${stderr}`).toBe(0);
  return stdout;
}

/** A new repository of the work tree as it stands, so that uncommitted changes are tested too. */
async function freshClone(): Promise<string> {
  const clone = tempFolder();
  const files = await succeed(ROOT, "git", "ls-files", "-z", "--cached", "--others", "--exclude-standard");
  for (const file of files.split("\0")) {
    if (file && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(clone, file));
  }
  await succeed(clone, "git", "init");
  await succeed(clone, "git", "add", ".");
  await succeed(clone, "git", "-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "-m", "Test");
  return clone;
}

async function expectWorkingCommand(prefix: string): Promise<void> {
  const cwd = tempFolder({ "access.log": LINE });
  const tailtop = join(prefix, "bin/tailtop");
  expect(await succeed(cwd, tailtop, "--version")).toContain(version);
  expect(JSON.parse(await succeed(cwd, tailtop, "report", "--json", "access.log")).bytes).toBe(512);
}

test("npm start installs, builds and opens the demo, even where install scripts are blocked", async () => {
  const clone = await freshClone();
  const session = new Session(["npm", "start"], { cwd: clone, env: { ...env, npm_config_ignore_scripts: "true" } });
  await session.waitForText("Top Section", { timeoutMs: INSTALL_MS - 10_000 });
  session.send("q");
  expect(await session.exited()).toBe(0);
  expect(await succeed(clone, "git", "status", "--porcelain")).toBe("");
});

test("npm start reads a file relative to where the user is", async () => {
  const cwd = tempFolder({ "my access.log": LINE });
  const output = await succeed(
    cwd,
    "npm",
    "--prefix",
    ROOT,
    "--silent",
    "start",
    "--",
    "report",
    "--json",
    "my access.log",
  );
  expect(JSON.parse(output).bytes).toBe(512);
});

test("npm install -g of the packed tarball gives a working command", async () => {
  const [clone, packed, prefix] = [await freshClone(), tempFolder(), tempFolder()];
  await succeed(clone, "npm", "pack", "--pack-destination", packed);
  await succeed(packed, "npm", "install", "-g", "--prefix", prefix, `./${readdirSync(packed)[0]}`);
  await expectWorkingCommand(prefix);
});

test("npm install -g of a git URL gives a working command", async () => {
  const [clone, prefix] = [await freshClone(), tempFolder()];
  await succeed(prefix, "npm", "install", "-g", "--prefix", prefix, `git+file://${clone}`);
  await expectWorkingCommand(prefix);
});
