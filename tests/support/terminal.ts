// A program in a real pseudo-terminal, with its output drawn by a terminal emulator.

import { Terminal } from "@xterm/headless";
import { processesToStop } from "./leftovers.ts";
import { type Env, executable, ROOT, testEnv } from "./run.ts";
import { type WaitOptions, waitFor } from "./wait.ts";

export interface SessionOptions {
  cols?: number;
  rows?: number;
  env?: Env;
  cwd?: string;
}

export interface Modes {
  alternateScreen: boolean;
  cursorVisible: boolean;
  echo: boolean;
  /** The terminal hands over whole lines, as it does for a shell's commands. False in raw mode. */
  lineInput: boolean;
  mouse: boolean;
  bracketedPaste: boolean;
}

/** The modes that a program finds, and must leave behind. */
export const RESTORED: Modes = {
  alternateScreen: false,
  cursorVisible: true,
  echo: true,
  lineInput: true,
  mouse: false,
  bracketedPaste: false,
};

// Bits of termios's c_lflag.
const ECHO = 0x8;
const ICANON = process.platform === "darwin" ? 0x100 : 0x2;
const CURSOR_MODE = 25;

/** Starts the built executable in a terminal. It is killed when the test ends. */
export function openTerminal(args: string[], options: SessionOptions = {}): Session {
  return new Session([executable(), ...args], options);
}

/** Starts a shell script in a terminal, for pipes and job control. `$TAILTOP` names the built executable. */
export function openShell(script: string, options: SessionOptions = {}): Session {
  return new Session(["bash", "-c", script], { ...options, env: { TAILTOP: executable(), ...options.env } });
}

export class Session {
  /** The emulator, for what `screen` leaves out, such as a cell's colour. */
  readonly emulator: Terminal;
  readonly #child: Bun.Subprocess;
  readonly #pty: Bun.Terminal;
  readonly #written: Buffer[] = [];
  #cursorVisible = true;
  #drawn = false;

  constructor(command: string[], { cols = 120, rows = 40, env, cwd = ROOT }: SessionOptions = {}) {
    this.emulator = new Terminal({ cols, rows, allowProposedApi: true });
    this.#watchCursor("h", true);
    this.#watchCursor("l", false);
    this.#child = Bun.spawn(command, {
      cwd,
      env: testEnv(env),
      terminal: {
        cols,
        rows,
        data: (_pty, bytes) => {
          const copy = Buffer.from(bytes);
          this.#written.push(copy);
          this.emulator.write(copy);
        },
        exit: () =>
          this.emulator.write("", () => {
            this.#drawn = true;
          }),
      },
    });
    this.#pty = this.#child.terminal;
    // A program's questions to the terminal get the emulator's answers.
    this.emulator.onData((answer) => {
      if (!this.#drawn) this.send(answer);
    });
    processesToStop.add(() => this.close());
  }

  get pid(): number {
    return this.#child.pid;
  }

  /** Types raw input: "q", "\x03" for Ctrl-C, "\x1b[A" for the up arrow. */
  send(input: string | Uint8Array): void {
    this.#pty.write(input);
  }

  resize(cols: number, rows: number): void {
    this.emulator.resize(cols, rows);
    this.#pty.resize(cols, rows);
  }

  signal(name: NodeJS.Signals): void {
    process.kill(this.pid, name);
  }

  /** The visible rows, without trailing spaces, joined by newlines. */
  screen(): string {
    const buffer = this.emulator.buffer.active;
    const row = (y: number) => buffer.getLine(buffer.baseY + y)?.translateToString(true) ?? "";
    return Array.from({ length: this.emulator.rows }, (_, y) => row(y).trimEnd()).join("\n");
  }

  /** Everything that the program has written, escapes included. */
  output(): string {
    return Buffer.concat(this.#written).toString();
  }

  modes(): Modes {
    const flags = this.#pty.localFlags;
    return {
      alternateScreen: this.emulator.buffer.active.type === "alternate",
      cursorVisible: this.#cursorVisible,
      echo: (flags & ECHO) !== 0,
      lineInput: (flags & ICANON) !== 0,
      mouse: this.emulator.modes.mouseTrackingMode !== "none",
      bracketedPaste: this.emulator.modes.bracketedPasteMode,
    };
  }

  /** Resolves with the first screen that shows the text. A failure prints the last one. */
  async waitForText(text: string | RegExp, options: WaitOptions = {}): Promise<string> {
    const shown = () => (typeof text === "string" ? this.screen().includes(text) : text.test(this.screen()));
    await waitFor(shown, { what: () => `${text} on this screen:\n${this.screen()}`, ...options });
    return this.screen();
  }

  /** Waits for the program to end and its last output to be drawn. Gives its exit code, or the signal that ended it. */
  async exited(options: WaitOptions = {}): Promise<number | string> {
    const status = () => this.#child.exitCode ?? this.#child.signalCode;
    const what = () => `the program to end, on this screen:\n${this.screen()}`;
    await waitFor(() => status() !== null && this.#drawn, { what, ...options });
    return status();
  }

  close(): void {
    // The program leads its own process group, so this also ends the rest of a pipeline.
    try {
      process.kill(-this.pid, "SIGKILL");
    } catch (error) {
      if (error.code !== "ESRCH") throw error;
    }
    this.#pty.close();
  }

  #watchCursor(final: string, visible: boolean): void {
    this.emulator.parser.registerCsiHandler({ prefix: "?", final }, (modes) => {
      if (modes.includes(CURSOR_MODE)) this.#cursorVisible = visible;
      return false;
    });
  }
}
