// Reads the terminal's keyboard in raw mode, also when standard input is a pipe.

import { openSync } from "node:fs";
import process from "node:process";
import { isatty, ReadStream } from "node:tty";
import { InputDecoder } from "./decoder.ts";
import type { InputEvent } from "./events.ts";

export class Keyboard {
  readonly #stream = openStream();
  readonly #decoder = new InputDecoder();
  readonly #onEvents: (events: InputEvent[]) => void;
  #timer: ReturnType<typeof setTimeout> | undefined;

  /** `onLost` is called when the terminal has gone away. */
  constructor(onEvents: (events: InputEvent[]) => void, onLost: () => void) {
    this.#onEvents = onEvents;
    this.#stream.on("error", onLost).on("end", onLost);
  }

  start(): void {
    this.#stream.setRawMode(true);
    this.#stream.on("data", this.#read).resume();
  }

  /** Leaves the keyboard to a shell or a child program, in the mode that it was found in. */
  stop(): void {
    clearTimeout(this.#timer);
    this.#decoder.flush();
    this.#stream.off("data", this.#read).pause();
    this.#stream.setRawMode(false);
  }

  close(): void {
    if (this.#stream !== process.stdin) this.#stream.destroy();
  }

  readonly #read = (bytes: Uint8Array): void => {
    clearTimeout(this.#timer);
    const events = this.#decoder.push(bytes);
    const { waitMs } = this.#decoder;
    if (waitMs !== undefined) this.#timer = setTimeout(() => this.#deliver(this.#decoder.flush()), waitMs);
    this.#deliver(events);
  };

  #deliver(events: InputEvent[]): void {
    if (events.length > 0) this.#onEvents(events);
  }
}

function openStream(): ReadStream {
  if (isatty(0)) return process.stdin;
  try {
    return new ReadStream(openSync("/dev/tty", "r"));
  } catch (cause) {
    throw new Error("cannot read keys: /dev/tty does not open. Run this in a terminal; with ssh, add -t.", { cause });
  }
}
