// The terminal session must see what a program really does, or the tests built on it could not fail.

import { expect, test } from "bun:test";
import { RESTORED, Session } from "./terminal.ts";

const shell = (script: string) => new Session(["bash", "-c", script], { cols: 40, rows: 5 });

test("modes that a program leaves on are still seen after it ends", async () => {
  const session = shell(String.raw`stty raw -echo; printf '\e[?1049;1000;2004h\e[?25llast words'; exit 3`);
  expect(await session.exited()).toBe(3);
  expect(session.screen()).toBe("last words\n\n\n\n");
  expect(session.modes()).toEqual({
    alternateScreen: true,
    cursorVisible: false,
    echo: false,
    lineInput: false,
    mouse: true,
    bracketedPaste: true,
  });
});

test("keys reach /dev/tty, and an untouched terminal counts as restored", async () => {
  const session = shell('read -r word </dev/tty; echo "got $word"');
  session.send("hello\r");
  await session.waitForText("got hello");
  expect(await session.exited()).toBe(0);
  expect(session.modes()).toEqual(RESTORED);
});

test("a resize and a signal reach the program", async () => {
  const session = shell("trap 'stty size' WINCH; echo ready; while :; do sleep 0.02; done");
  await session.waitForText("ready");
  session.resize(33, 7);
  await session.waitForText("7 33");
  session.signal("SIGTERM");
  expect(await session.exited()).toBe("SIGTERM");
});

test("a wait that fails shows the screen", async () => {
  const session = shell("echo something else");
  await session.exited();
  await expect(session.waitForText("absent", { timeoutMs: 0 })).rejects.toThrow("something else");
});
