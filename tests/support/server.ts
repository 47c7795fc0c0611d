// Real servers for tests: each runs on loopback in a folder of its own, and is killed when the test ends.

import { test } from "bun:test";
import { closeSync, openSync, readFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { tempFolder } from "./folder.ts";
import { processesToStop } from "./leftovers.ts";
import { type Env, testEnv } from "./run.ts";
import { waitFor } from "./wait.ts";

export const LOOPBACK = "127.0.0.1";

export interface Place {
  port: number;
  folder: string;
}

export interface ServerPlan {
  /** It must stay in the foreground. It is run in the server's folder. */
  command: string[];
  /** Written first. The keys are names within the folder. */
  files?: Record<string, string>;
  env?: Env;
}

export interface Server extends Place {
  pid: number;
  /** What it has written to stdout and stderr. */
  output(): string;
  /** Signals the server's first process and waits for it to end. */
  stop(signal?: NodeJS.Signals): Promise<void>;
}

/** Where a program is, or null. Daemons are in sbin, which only root has on its path. */
export function programPath(name: string): string | null {
  return Bun.which(name, { PATH: `${process.env.PATH}:/usr/local/sbin:/usr/sbin:/sbin` });
}

/** A `test` that is skipped, and says for want of what, where one of the programs is not installed. */
export function testWith(...programs: string[]): (name: string, body: () => Promise<void>, timeoutMs?: number) => void {
  const missing = programs.filter((name) => programPath(name) === null);
  return (name, body, timeoutMs) =>
    missing.length === 0
      ? test(name, body, timeoutMs)
      : test.skip(`${name} (not installed: ${missing.join(", ")})`, body);
}

export function freePort(): Promise<number> {
  return new Promise((resolve, reject) => {
    const probe = createServer().on("error", reject);
    probe.listen(0, LOOPBACK, () => {
      const { port } = probe.address();
      probe.close(() => resolve(port));
    });
  });
}

export function isListening(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(port, LOOPBACK, () => {
      socket.end();
      resolve(true);
    });
    socket.on("error", () => resolve(false)).resume();
  });
}

/** Resolves once the server accepts connections. To start one again where it was, pass the old one as `place`. */
export async function startServer(
  plan: (place: Place) => ServerPlan | Promise<ServerPlan>,
  place: Partial<Place> = {},
): Promise<Server> {
  const { port = await freePort(), folder = tempFolder() } = place;
  const { command, files = {}, env } = await plan({ port, folder });
  for (const [name, text] of Object.entries(files)) await Bun.write(join(folder, name), text);
  const outputPath = join(folder, "server-output.txt");
  const outputFile = openSync(outputPath, "a");
  const child = Bun.spawn([programPath(command[0]) ?? command[0], ...command.slice(1)], {
    cwd: folder,
    env: testEnv({ HOME: folder, XDG_CONFIG_HOME: folder, ...env }),
    stdio: ["ignore", outputFile, outputFile],
    // It leads its own process group, so that its workers can be killed with it.
    detached: true,
  });
  closeSync(outputFile);
  const killGroup = () => {
    try {
      process.kill(-child.pid, "SIGKILL");
    } catch (error) {
      if (error.code !== "ESRCH") throw error;
    }
  };
  processesToStop.add(killGroup);

  const output = () => readFileSync(outputPath, "utf8");
  const ended = () => child.exitCode !== null || child.signalCode !== null;
  await waitFor(async () => ended() || (await isListening(port)), {
    what: () => `${command[0]} to listen on port ${port}. It wrote:\n${output()}`,
  });
  if (ended()) throw new Error(`${command[0]} ended before it listened on port ${port}. It wrote:\n${output()}`);

  const stop = async (signal = "SIGTERM") => {
    child.kill(signal);
    await waitFor(ended, { what: () => `${command[0]} to end on ${signal}. It wrote:\n${output()}` });
    killGroup();
    processesToStop.delete(killGroup);
  };
  return { port, folder, pid: child.pid, output, stop };
}
