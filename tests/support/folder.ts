// Temporary folders for tests, removed when the test run ends.

import { mkdirSync, mkdtempSync, realpathSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { foldersToRemove } from "./leftovers.ts";

/** A new folder holding `files`, whose keys are paths within it. */
export function tempFolder(files: Record<string, string | Uint8Array> = {}): string {
  // On macOS the temporary folder is behind a symbolic link, and programs report the real path.
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "tailtop-test-")));
  foldersToRemove.add(folder);
  for (const [name, content] of Object.entries(files)) {
    const path = join(folder, name);
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content);
  }
  return folder;
}
