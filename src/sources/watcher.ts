// Says when followed files may have changed: at once on a file event, and on a steady poll whatever happens.

import type { FSWatcher } from "chokidar";

/** NFS and some container mounts send no events, and nor does a file that was renamed away from its watched path. */
const POLL_MS = 250;

/** One poll and one chokidar for any number of paths. Both stop when the last path is let go. */
export class Watcher {
  readonly #wake: () => void;
  readonly #paths = new Set<string>();
  #poll: ReturnType<typeof setInterval> | undefined;
  #events: Promise<FSWatcher | null> | undefined;

  constructor(wake: () => void) {
    this.#wake = wake;
  }

  /** Returns the function that lets the path go. */
  watch(path: string): () => Promise<void> {
    this.#paths.add(path);
    this.#poll ??= setInterval(this.#wake, POLL_MS);
    this.#events ??= this.#startEvents();
    this.#events = this.#events.then((events) => (this.#paths.has(path) ? (events?.add(path) ?? null) : events));
    return () => this.#unwatch(path);
  }

  /** Events are only a hint, so their failures (no inotify watches left, say) are left to the poll. */
  async #startEvents(): Promise<FSWatcher | null> {
    try {
      const { FSWatcher } = await import("chokidar");
      return new FSWatcher({ ignoreInitial: true, depth: 0 }).on("all", () => this.#wake()).on("error", () => {});
    } catch {
      return null;
    }
  }

  async #unwatch(path: string): Promise<void> {
    this.#paths.delete(path);
    const events = this.#events;
    if (this.#paths.size > 0) {
      (await events)?.unwatch(path);
      return;
    }
    clearInterval(this.#poll);
    this.#poll = undefined;
    this.#events = undefined;
    await (await events)?.close();
  }
}
