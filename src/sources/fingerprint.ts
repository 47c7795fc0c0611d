// Tells files apart: by inode, and by a hash of the first bytes, as an inode outlives a truncation.

import { createHash } from "node:crypto";
import { type BigIntStats, readSync } from "node:fs";

/** Enough to take in a timestamp, even after a header that every file of a server starts with. */
const HEAD_BYTES = 1024;

export interface Fingerprint {
  /** How many bytes were hashed: fewer than `HEAD_BYTES` while the file is short. */
  length: number;
  hash: string;
}

/** Takes big integers because overlay and network file systems use inode numbers past 2^53. */
export function inodeOf(stats: BigIntStats): string {
  return `${stats.dev}:${stats.ino}`;
}

export function readHead(fd: number): Buffer {
  const head = Buffer.allocUnsafe(HEAD_BYTES);
  return head.subarray(0, readSync(fd, head, 0, HEAD_BYTES, 0));
}

export function fingerprintOf(head: Buffer): Fingerprint {
  return { length: head.length, hash: createHash("sha256").update(head).digest("hex") };
}

/** Whether a file that begins with `head` is the fingerprinted one, perhaps grown. */
export function continues(head: Buffer, known: Fingerprint): boolean {
  return fingerprintOf(head.subarray(0, known.length)).hash === known.hash;
}
