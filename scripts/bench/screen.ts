// The dashboard on a pseudo-terminal, with the time at which each frame arrived.

import headless from "@xterm/headless";
import { Failure } from "../../src/core/failure.ts";
import type { Bench } from "./bench.ts";
import { environmentIn } from "./measure.ts";

/** The part of Bun's API that is used here. The project is typed for Node's. */
declare const Bun: {
  spawn(
    command: string[],
    options: {
      env: NodeJS.ProcessEnv;
      terminal: { cols: number; rows: number; data(pty: unknown, bytes: Uint8Array): void };
    },
  ): { pid: number; exited: Promise<number>; kill(): void; terminal: { write(text: string): void; close(): void } };
};

const SIZE = { cols: 160, rows: 48 };
const PATIENCE_MS = 120_000;

export class Screen {
  readonly startedMs = performance.now();
  writtenBytes = 0;
  /** Each is told of every frame. */
  readonly watchers = new Set<(text: string, arrivedMs: number) => void>();
  readonly child: ReturnType<typeof Bun.spawn>;
  private text = "";

  constructor({ tailtop, folder }: Bench, args: string[]) {
    const emulator = new headless.Terminal({ ...SIZE, allowProposedApi: true });
    const data = (_: unknown, bytes: Uint8Array): void => {
      const arrivedMs = performance.now();
      this.writtenBytes += bytes.length;
      emulator.write(bytes.slice(), () => {
        this.text = Array.from({ length: SIZE.rows }, (_, y) =>
          emulator.buffer.active.getLine(y)?.translateToString(true),
        ).join("\n");
        for (const watch of this.watchers) watch(this.text, arrivedMs);
      });
    };
    this.child = Bun.spawn([tailtop, ...args], { env: environmentIn(folder), terminal: { ...SIZE, data } });
  }

  /** Gives when the first frame from now on that shows it arrived. */
  until(shows: RegExp | ((text: string) => boolean)): Promise<number> {
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => reject(new Failure(`waited in vain for ${shows} on:\n${this.text}`)), PATIENCE_MS);
      const watch = (text: string, arrivedMs: number): void => {
        if (!(shows instanceof RegExp ? shows.test(text) : shows(text))) return;
        clearTimeout(timer);
        this.watchers.delete(watch);
        resolve(arrivedMs);
      };
      this.watchers.add(watch);
    });
  }

  /** Gives the milliseconds from the keys to the frame. */
  async press(keys: string, shows: Parameters<Screen["until"]>[0]): Promise<number> {
    const sentMs = performance.now();
    this.child.terminal.write(keys);
    return (await this.until(shows)) - sentMs;
  }

  async close(): Promise<void> {
    this.child.kill();
    await this.child.exited;
    this.child.terminal.close();
  }
}

/** The figure in the Stats pane. */
export function requestsOn(text: string): number {
  return Number(/Requests ([\d,]+) /.exec(text)?.[1].replaceAll(",", "") ?? Number.NaN);
}
