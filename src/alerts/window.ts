// A rule's own counters: for each group, what came in each second, and the sums over the window that ends at the tick.

import { columnOf } from "../core/columns.ts";
import type { Segment } from "../core/segment.ts";
import { rowsMatching } from "../query/matching.ts";
import type { Rows } from "../query/select.ts";
import { Durations, gatherDurations, mergeDurations } from "./durations.ts";
import type { Rule } from "./rule.ts";

export class Group {
  readonly key: string | null;
  /** Over the window. `amount` is bytes, or the requests that count towards a share. */
  hits = 0;
  amount = 0;
  durations: Durations | null = null;
  /** The requests in its cells, those ahead of the window too. */
  weight = 0;
  dropped = false;
  /** Whether it is in the window's list of changed groups. */
  listed = false;
  /** The cell that was last added to, which the next request most likely belongs in. */
  latest: Cell | null = null;
  /** Since when it has been known. */
  bornAt: number;
  /** Since when the condition has held, if it is not yet firing. */
  activeAt: number | null = null;
  firedAt: number | null = null;
  /** Since when the condition has not held, if it is still firing. */
  quietAt: number | null = null;
  /** Whether it fired as one of many, under the rule's summary. */
  summarised = false;
  peak = 0;
  /** Earlier values, from which a baseline is taken. */
  samples: number[] | null = null;

  constructor(key: string | null, bornAt: number) {
    this.key = key;
    this.bornAt = bornAt;
  }
}

export interface Cell {
  second: number;
  group: Group;
  hits: number;
  amount: number;
  /** As `gatherDurations` gives them. */
  durations: number[] | null;
}

/** New rows, sorted by time, with each row's second. */
export interface Batch {
  segment: Segment;
  rows: Rows;
  secondOfRow: Float64Array;
}

/** Past either, the groups with the fewest requests are forgotten: they are the furthest from any threshold. */
const MOST_GROUPS = 40_000;
const MOST_CELLS = 400_000;

export class Window {
  /** The last tick that was entered. */
  tick = Number.NEGATIVE_INFINITY;
  readonly groups = new Map<string | null, Group>();
  private changed: Group[] = [];
  readonly cells = new Map<number, Cell[]>();
  private cellCount = 0;
  private cellsInWindow = 0;
  private readonly rule: Rule;
  private readonly onDrop: (group: Group) => void;
  private readonly leastHitsOfInterest: number;
  /** Whether a group with no requests left can go. Otherwise its absence, or its past, is of interest. */
  private readonly forgetful: boolean;
  private segment: WeakRef<Segment> | null = null;
  private groupOfId: (Group | undefined)[] = [];

  constructor(rule: Rule, onDrop: (group: Group) => void) {
    this.rule = rule;
    this.onDrop = onDrop;
    const { direction, level, measure, minRequests, windowSeconds } = rule;
    this.forgetful = direction === "above" && !level.relative;
    const hitsAtLevel =
      measure.kind === "rate" ? level.value * windowSeconds : measure.kind === "count" ? level.value : 0;
    this.leastHitsOfInterest = this.forgetful ? Math.max(minRequests, Math.floor(hitsAtLevel)) : 0;
  }

  group(key: string | null, bornAt: number): Group {
    let group = this.groups.get(key);
    if (group === undefined) {
      group = new Group(key, bornAt);
      this.groups.set(key, group);
    }
    return group;
  }

  drop(group: Group): void {
    if (group.dropped) return;
    group.dropped = true;
    this.groups.delete(group.key);
    if (!this.forgetful || group.firedAt !== null || group.activeAt !== null) this.onDrop(group);
  }

  dropIfSpent(group: Group): void {
    const idle = group.weight === 0 && group.firedAt === null && group.activeAt === null;
    if (idle && this.forgetful && group.key !== null) this.drop(group);
  }

  get hasChanges(): boolean {
    return this.changed.length > 0;
  }

  markChanged(group: Group): void {
    if (group.listed) return;
    group.listed = true;
    this.changed.push(group);
  }

  /** The groups whose sums have changed since this was last asked. */
  takeChanged(): Group[] {
    const { changed } = this;
    this.changed = [];
    for (const group of changed) group.listed = false;
    return changed;
  }

  observe({ segment, rows: all, secondOfRow }: Batch): void {
    const { measure, where } = this.rule;
    const rows = rowsMatching(segment, all, where?.filter ?? null);
    const counted = measure.kind === "share" ? rowsMatching(segment, rows, measure.of) : rows;
    if (this.rule.by !== null && this.segment?.deref() !== segment) {
      this.segment = new WeakRef(segment);
      this.groupOfId = [];
    }
    for (let from = 0, countedFrom = 0; from < rows.length; ) {
      const second = secondOfRow[rows[from]];
      const to = endOfSecond(rows, from, secondOfRow, second);
      const countedTo = counted === rows ? to : endOfSecond(counted, countedFrom, secondOfRow, second);
      if (second > this.tick - this.rule.windowSeconds) {
        if (this.rule.by === null) this.addAll(segment, second, rows, from, to, countedTo - countedFrom);
        else this.addByGroup(segment, second, rows, from, to, counted, countedFrom);
        if (this.groups.size > MOST_GROUPS || this.cellCount > MOST_CELLS) this.prune();
      }
      from = to;
      countedFrom = countedTo;
    }
  }

  add(second: number, group: Group, hits: number, amount: number, durations: number[] | null): void {
    const inWindow = second <= this.tick;
    const latest = group.latest;
    group.weight += hits;
    if (inWindow) this.apply({ second, group, hits, amount, durations }, 1);
    if (latest !== null && latest.second === second) {
      latest.hits += hits;
      latest.amount += amount;
      if (durations === null) return;
      latest.durations = mergeDurations(latest.durations ?? [], durations);
      return;
    }
    const cell = { second, group, hits, amount, durations };
    const cells = this.cells.get(second);
    if (cells === undefined) this.cells.set(second, [cell]);
    else cells.push(cell);
    group.latest = cell;
    this.cellCount++;
    if (inWindow) this.cellsInWindow++;
  }

  /** Moves on to any later tick. */
  moveTo(tick: number): void {
    const { cells } = this;
    const before = this.tick;
    const leaving = tick - this.rule.windowSeconds;
    this.tick = tick;
    if (tick === before + 1) {
      this.shift(tick, before);
      this.shift(leaving, before);
    } else for (const second of [...cells.keys()]) this.shift(second, before);
  }

  /** Brings one second's cells into the window, or takes them out, now that the tick is no longer `before`. */
  private shift(second: number, before: number): void {
    const { cells, tick } = this;
    const leaving = tick - this.rule.windowSeconds;
    const listed = cells.get(second);
    if (listed === undefined) return;
    const change = Number(second > leaving && second <= tick) - Number(second <= before);
    if (change !== 0) for (const cell of listed) this.apply(cell, change);
    this.cellsInWindow += change * listed.length;
    if (second > leaving) return;
    for (const { group, hits } of listed) {
      group.weight -= hits;
      this.dropIfSpent(group);
    }
    this.cellCount -= listed.length;
    cells.delete(second);
  }

  /** The next tick at which any sum can change, or `limit`. A log may be silent for years. */
  nextChange(limit: number): number {
    if (this.cellsInWindow > 0 || this.cells.has(this.tick + 1)) return this.tick + 1;
    let next = limit;
    for (const second of this.cells.keys()) next = Math.min(next, second);
    return next;
  }

  private addAll(segment: Segment, second: number, rows: Rows, from: number, to: number, counted: number): void {
    const { kind } = this.rule.measure;
    let amount = kind === "share" ? counted : 0;
    if (kind === "bytes") for (let index = from; index < to; index++) amount += segment.bytes[rows[index]] || 0;
    const durations = kind === "percentile" ? gatherDurations(segment.durationMs, rows, from, to, this.rule) : null;
    this.add(second, this.group(null, second), to - from, amount, durations);
  }

  private addByGroup(
    segment: Segment,
    second: number,
    rows: Rows,
    from: number,
    to: number,
    counted: Rows,
    countedFrom: number,
  ): void {
    const { ids, dictionary } = columnOf(segment, this.rule.by ?? "");
    const { kind } = this.rule.measure;
    const { groupOfId } = this;
    while (groupOfId.length < dictionary.size) groupOfId.push(undefined);
    for (let index = from, next = countedFrom; index < to; index++) {
      const row = rows[index];
      const counts = next < counted.length && counted[next] === row;
      if (counts) next++;
      if (ids[row] === 0) continue;
      let group = groupOfId[ids[row]];
      if (group === undefined || group.dropped) {
        group = this.group(dictionary.text(ids[row]), second);
        groupOfId[ids[row]] = group;
      }
      const amount = kind === "share" ? Number(counts) : kind === "bytes" ? segment.bytes[row] || 0 : 0;
      const durations =
        kind === "percentile" ? gatherDurations(segment.durationMs, rows, index, index + 1, this.rule) : null;
      const latest = group.latest;
      if (latest === null || latest.second !== second || second <= this.tick || durations !== null) {
        this.add(second, group, 1, amount, durations);
        continue;
      }
      // The commonest case by far, without the call.
      group.weight++;
      latest.hits++;
      latest.amount += amount;
    }
  }

  private apply({ group, hits, amount, durations }: Cell, sign: number): void {
    group.hits += sign * hits;
    group.amount += sign * amount;
    if (durations !== null) {
      group.durations ??= new Durations();
      group.durations.apply(durations, sign);
    }
    // Most groups are far below a fixed level, and need not be looked at.
    if (group.hits >= this.leastHitsOfInterest || group.activeAt !== null || group.firedAt !== null)
      this.markChanged(group);
  }

  private prune(): void {
    const spare = [...this.groups.values()].filter(
      (group) => group.key !== null && (group.firedAt === null || group.summarised),
    );
    for (const group of spare.sort((a, b) => a.weight - b.weight).slice(0, Math.ceil(spare.length / 2)))
      this.drop(group);
    this.cellCount = 0;
    this.cellsInWindow = 0;
    for (const [second, listed] of this.cells) {
      const kept = listed.filter((cell) => !cell.group.dropped);
      this.cells.set(second, kept);
      this.cellCount += kept.length;
      if (second <= this.tick) this.cellsInWindow += kept.length;
    }
  }
}

/** The index after the rows of that second, from `from` on. */
function endOfSecond(rows: Rows, from: number, secondOfRow: Float64Array, second: number): number {
  let [low, high] = [from, rows.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (secondOfRow[rows[middle]] <= second) low = middle + 1;
    else high = middle;
  }
  return low;
}
