// Expected output kept in a file. After a change that is meant, `UPDATE_FIXTURES=1 npm test` rewrites it for review.

import { expect } from "bun:test";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { ROOT } from "./run.ts";

export function expectFixture(actual: string, name: string): void {
  const path = join(ROOT, "fixtures", name);
  if (process.env.UPDATE_FIXTURES && !process.env.CI) {
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, actual);
  }
  expect(actual).toBe(readFileSync(path, "utf8"));
}
