// Runs a tiny program in a real pseudo-terminal under a job-control shell, compiled by Bun and from source on Deno.

import { afterAll, afterEach, beforeAll, describe, expect, test } from "bun:test";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Terminal as Emulator } from "@xterm/headless";

const FIXTURE = join(import.meta.dir, "terminal.fixture.ts");
const DENO = join(import.meta.dir, "../node_modules/.bin/deno");
const folder = mkdtempSync(join(tmpdir(), "widgets-"));
const compiled = join(folder, "program");
const sessions = [];

beforeAll(() => {
  const build = Bun.spawnSync([process.execPath, "build", "--compile", FIXTURE, "--outfile", compiled], {
    cwd: folder,
  });
  expect(build.exitCode).toBe(0);
});
afterAll(() => rmSync(folder, { recursive: true }));
afterEach(() => {
  for (const session of sessions.splice(0)) session.end();
});

function open(command, env = {}) {
  const emulator = new Emulator({ cols: 70, rows: 20, allowProposedApi: true });
  let output = "";
  const child = Bun.spawn(command, {
    env: {
      PATH: process.env.PATH,
      HOME: folder,
      TERM: "xterm-256color",
      LANG: "C.UTF-8",
      PS1: "ready> ",
      DENO_NO_UPDATE_CHECK: "1",
      ...env,
    },
    terminal: {
      cols: 70,
      rows: 20,
      data(_, bytes) {
        output += Buffer.from(bytes).toString("latin1");
        emulator.write(Uint8Array.from(bytes));
      },
    },
  });
  const modesAtStart = child.terminal.localFlags;
  const screen = () => {
    const { active } = emulator.buffer;
    return Array.from({ length: active.length }, (_, y) => active.getLine(y).translateToString(true)).join("\n");
  };
  const session = {
    child,
    screen,
    output: () => output,
    type: (text) => child.terminal.write(text),
    async until(condition) {
      const deadline = Date.now() + 8000;
      while (!condition()) {
        if (Date.now() > deadline) throw new Error(`gave up waiting for ${condition}:\n${screen()}`);
        await Bun.sleep(5);
      }
    },
    sees: (text) => session.until(() => screen().includes(text)),
    async started() {
      await session.sees("piped");
      session.pid = Number(/pid (\d+)/.exec(screen())[1]);
      return session;
    },
    resize(cols, rows) {
      emulator.resize(cols, rows);
      child.terminal.resize(cols, rows);
    },
    expectRestored() {
      expect(child.terminal.localFlags).toBe(modesAtStart);
      expect(emulator.buffer.active.type).toBe("normal");
      expect(emulator.modes).toMatchObject({
        wraparoundMode: true,
        bracketedPasteMode: false,
        mouseTrackingMode: "none",
      });
      expect(output.lastIndexOf("\x1b[?25h")).toBeGreaterThan(output.lastIndexOf("\x1b[?25l"));
    },
    end() {
      if (session.pid && stateOf(session.pid)) process.kill(session.pid, "SIGKILL");
      child.kill("SIGKILL");
      child.terminal.close();
    },
  };
  sessions.push(session);
  return session;
}

/** The first letter of a process's state; "" once it has ended. */
function stateOf(pid) {
  return Bun.spawnSync(["ps", "-o", "stat=", "-p", String(pid)])
    .stdout.toString()
    .trim()
    .slice(0, 1)
    .replace("Z", "");
}

/** dash, unlike bash, does not mend the modes that a job leaves behind, so it cannot hide a fault of ours. */
async function inShell(line, env) {
  const session = open([Bun.which("dash") ?? "sh", "-i"], env);
  await session.sees("ready>");
  session.type(`${line}\n`);
  return session.started();
}

describe.each([
  ["compiled Bun", compiled],
  ["Deno", `${DENO} run -A --no-config --no-lock --node-modules-dir=manual ${FIXTURE}`],
])("%s", (_, program) => {
  const slow = 20_000;
  const piped = `echo text | ${program} -`;

  describe.each([
    ["stdin a terminal", program],
    ["stdin a pipe", piped],
  ])("%s", (_, line) => {
    test(
      "keys, mouse, paste and resizes arrive, and closing restores the terminal and ends the process",
      async () => {
        const session = await inShell(`${line}; echo "status $?"`);
        if (line === piped) await session.sees("piped text");
        session.type("jé\x1b[A\x03\x1b[<0;5;3M\x1b[200~q\x1b[201~\x1b");
        await session.sees("keys j é <up> <c-c> press@4,2 paste:q <esc>.");
        session.resize(1, 1);
        session.resize(50, 10);
        await session.sees("╭─50x10─");
        session.type("q");
        await session.sees("status 0");
        session.expectRestored();
      },
      slow,
    );

    test(
      "a child program gets every key, and Ctrl-C ends only the child",
      async () => {
        const session = await inShell(line);
        session.type("$");
        await session.sees("name?");
        session.expectRestored();
        session.type("world\n");
        await session.sees("keys .");
        expect(session.output()).toContain("hello world");
        session.type("$");
        await session.until(() => session.screen().split("name?").length === 3);
        session.type("\x03");
        await session.sees("keys .");
        session.type("k");
        await session.sees("keys k.");
      },
      slow,
    );

    test(
      "a suspended program ends when it is killed",
      async () => {
        const session = await inShell(line);
        session.type("\x1a");
        await session.sees("Stopped");
        process.kill(session.pid, "SIGTERM");
        process.kill(session.pid, "SIGCONT");
        await session.until(() => stateOf(session.pid) === "");
        await session.sees("stopped by SIGTERM");
        session.expectRestored();
      },
      slow,
    );

    test(
      "a signal ends the program without waiting for a key",
      async () => {
        const session = await inShell(`${line}; echo "status $?"`);
        session.type("k");
        await session.sees("keys k.");
        process.kill(session.pid, "SIGTERM");
        await session.sees("status 7");
        session.expectRestored();
      },
      slow,
    );

    test(
      "a vanished terminal ends the program",
      async () => {
        const session = await open(["sh", "-c", `trap '' HUP; ${line}; echo $? > ${folder}/status`]).started();
        session.child.terminal.close();
        await session.child.exited;
        expect(await Bun.file(`${folder}/status`).text()).toBe("7\n");
      },
      slow,
    );
  });

  test.each(["SIGINT", "SIGTERM", "SIGHUP"])(
    "%s restores the terminal and reaches the application",
    async (signal) => {
      const session = await inShell(`${program}; echo "status $?"`);
      process.kill(session.pid, signal);
      await session.sees(`stopped by ${signal}\nstatus 7`);
      session.expectRestored();
    },
    slow,
  );

  test.each([
    ["an exception", "!", "thrown \\x1B[31m on purpose", 1],
    ["a rejection", "?", "rejected on purpose", 1],
    ["process.exit", "x", "", 3],
  ])(
    "%s leaves a working terminal with the message on it",
    async (_, key, message, status) => {
      const session = await inShell(`${program}; echo "status $?"`);
      session.type(key);
      await session.sees(`status ${status}`);
      expect(session.screen()).toContain(message);
      session.expectRestored();
    },
    slow,
  );

  test.each([
    ["alone", program],
    ["in a pipeline", `tail -f /dev/null | ${program} -`],
  ])(
    "Ctrl-Z and SIGTSTP stop the job %s, and fg redraws at the new size",
    async (_, line) => {
      const session = await inShell(line);
      const stops = [
        () => session.type("\x1a"),
        () => process.kill(session.pid, "SIGTSTP"),
        () => session.type("\x1a"),
      ];
      for (const [round, stop] of stops.entries()) {
        stop();
        await session.until(() => stateOf(session.pid) === "T");
        session.type(`echo shell $((${round} + 100))\n`);
        await session.sees(`shell ${round + 100}`);
        session.expectRestored();
        session.resize(60 + round, 20);
        session.type("fg\n");
        await session.sees(`╭─${60 + round}x20─`);
        session.type(String(round));
        await session.sees(` ${round}.`);
      }
    },
    slow,
  );

  test(
    "Ctrl-Z with no shell to return to carries on",
    async () => {
      const session = await open(["sh", "-c", `exec ${program}`]).started();
      session.type("\x1a");
      session.type("k");
      await session.sees("keys k.");
    },
    slow,
  );

  test(
    "a vt100 is sent only ASCII",
    async () => {
      const session = await inShell(program, { TERM: "vt100" });
      session.type("é");
      await session.sees("|keys ?.");
      expect([...session.output()].filter((byte) => byte > "\x7f")).toEqual([]);
    },
    slow,
  );
});
