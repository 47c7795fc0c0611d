// Says when followed files may have changed: at once on a file event, and on a steady poll whatever happens.

import type { FSWatcher } from "chokidar";

/** NFS and some container mounts send no events, and nor does a file that was renamed away from its watched path. */
const POLL_MS = 250;
/** Each watch takes from a limit that all of a user's programs share. Further files are left to the poll. */
const MOST_WATCHES = 16;

/** One poll and at most one chokidar, for any number of paths. */
export class Watcher {
  readonly #wake: () => void;
  readonly #poll: ReturnType<typeof setInterval>;
  #paths: string[] = [];
  #events: Promise<FSWatcher | null>;

  constructor(wake: () => void, events: boolean) {
    this.#wake = wake;
    this.#poll = setInterval(wake, POLL_MS);
    this.#events = events ? this.#startEvents() : Promise.resolve(null);
  }

  /** Watches these paths in place of the last. */
  watch(paths: string[]): void {
    const [before, now] = [this.#paths, paths.slice(0, MOST_WATCHES)];
    const gone = before.filter((path) => !now.includes(path));
    const added = now.filter((path) => !before.includes(path));
    this.#paths = now;
    if (gone.length > 0) this.#events = this.#events.then((events) => events?.unwatch(gone) ?? null);
    if (added.length > 0) this.#events = this.#events.then((events) => events?.add(added) ?? null);
  }

  async close(): Promise<void> {
    clearInterval(this.#poll);
    await (await this.#events)?.close();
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
}
