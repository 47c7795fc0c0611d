// Loaded before every test run by bunfig.toml: clears away what the tests left.

import { afterAll, afterEach, setDefaultTimeout } from "bun:test";
import { rmSync } from "node:fs";
import { foldersToRemove, processesToStop } from "./leftovers.ts";

// For `bun test FILE`. Bun applies this to the first file alone, so `npm test` passes the same as a flag.
setDefaultTimeout(30_000);

afterEach(() => {
  for (const stop of processesToStop) stop();
  processesToStop.clear();
});

afterAll(() => {
  for (const folder of foldersToRemove) rmSync(folder, { recursive: true, force: true });
  foldersToRemove.clear();
});
