// The alert log: events, and what else happened that the person on call should know of.

import type { AlertEvent } from "./event.ts";

/** A gap is lines that are known or feared to be lost. */
export interface Remark {
  kind: "gap" | "notice";
  time: string;
  message: string;
}

/** The first release stored no severity. */
export type AlertEntry = { kind: "alert" } & Omit<AlertEvent, "severity"> & Partial<Pick<AlertEvent, "severity">>;

export type Entry = AlertEntry | Remark;

const MOST_ENTRIES = 10_000;
/** After a crash the last second is read again, and may give events that are already here. */
const REPEAT_DISTANCE = 50;

export function identityOf(entry: Entry): string {
  return entry.kind === "alert"
    ? `${entry.time} ${entry.state} ${entry.rule} ${entry.key}`
    : `${entry.time} ${entry.message}`;
}

export class Journal {
  /** Oldest first. */
  readonly entries: Entry[];
  /** Goes up at every change. */
  revision = 0;

  constructor(remembered: readonly Entry[] = []) {
    this.entries = [...remembered];
  }

  add(entry: Entry): void {
    const identity = identityOf(entry);
    if (this.entries.slice(-REPEAT_DISTANCE).some((known) => identityOf(known) === identity)) return;
    if (this.entries.push(entry) > MOST_ENTRIES) this.entries.shift();
    this.revision++;
  }
}
