// Counts requests by a field's values, across segments and in bounded memory, without making a string for each value.

import { columnOf } from "../core/columns.ts";
import { Dictionary } from "../core/dictionary.ts";
import type { Segment } from "../core/segment.ts";
import type { Order } from "./query.ts";
import type { Rows } from "./select.ts";

/** Hits, bytes and errors for each id of a dictionary, three numbers apiece. */
export interface GroupCounts {
  dictionary: Dictionary;
  counts: Float64Array;
}

export function countGroups(segment: Segment, rows: Rows, field: string): GroupCounts {
  const { ids, dictionary } = columnOf(segment, field);
  const { status, bytes } = segment;
  const counts = new Float64Array(dictionary.size * 3);
  for (let index = 0; index < rows.length; index++) {
    const row = rows[index];
    const at = ids[row] * 3;
    counts[at]++;
    if (bytes[row] > 0) counts[at + 1] += bytes[row];
    if (status[row] >= 500 && status[row] < 600) counts[at + 2]++;
  }
  return { dictionary, counts };
}

/** Past either limit the rarer half of the values is dropped. */
const MOST_VALUES = 1_000_000;
const MOST_TEXT_BYTES = 30 << 20;

export class GroupTable implements GroupCounts {
  dictionary = new Dictionary();
  counts = new Float64Array(3 * 16);
  approximate = false;

  get memoryBytes(): number {
    return 300 + this.dictionary.memoryBytes + this.counts.byteLength;
  }

  get groupCount(): number {
    return this.dictionary.size - (this.counts[0] > 0 ? 0 : 1);
  }

  merge({ dictionary, counts }: GroupCounts, weight = 1): void {
    for (let id = 0, at = 0; at < counts.length; id++, at += 3) {
      if (counts[at] > 0) this.add(dictionary, id, counts, weight);
    }
    const { size, offsets } = this.dictionary;
    if (size > MOST_VALUES || offsets[size] > MOST_TEXT_BYTES) this.keepTop(size >> 1);
  }

  /** Keeps at most `limit` values. Of those that tie for the last place none is kept, so no order matters. */
  keepTop(limit: number): void {
    const { dictionary, counts } = this;
    const dropping = dictionary.size > limit;
    const floor = dropping ? this.hitsAtRank(limit) : 0;
    this.approximate ||= dropping;
    this.dictionary = new Dictionary();
    this.counts = new Float64Array(3 * 16);
    for (let id = 0; id < dictionary.size; id++) if (counts[id * 3] > floor) this.add(dictionary, id, counts, 1);
  }

  /** The ids with the most, best first; ties by hits, and then by value. */
  top(limit: number, order: Exclude<Order, "p95"> = "hits"): number[] {
    const { counts } = this;
    const by = ["hits", "bytes", "errors"].indexOf(order);
    const { size, arena, offsets } = this.dictionary;
    const compare = (a: number, b: number): number => {
      if (counts[a * 3 + by] !== counts[b * 3 + by]) return counts[b * 3 + by] - counts[a * 3 + by];
      if (counts[a * 3] !== counts[b * 3]) return counts[b * 3] - counts[a * 3];
      const shared = Math.min(offsets[a + 1] - offsets[a], offsets[b + 1] - offsets[b]);
      for (let index = 0; index < shared; index++) {
        const difference = arena[offsets[a] + index] - arena[offsets[b] + index];
        if (difference !== 0) return difference;
      }
      return offsets[a + 1] - offsets[a] - (offsets[b + 1] - offsets[b]);
    };
    // Candidates gather until there are twice too many; the last of the best then bars most of the rest.
    let best: number[] = [];
    let bar = -1;
    for (let id = 0; id < size && limit > 0; id++) {
      if (counts[id * 3] === 0 || (bar >= 0 && compare(id, bar) > 0)) continue;
      if (best.push(id) < 2 * limit) continue;
      best = best.sort(compare).slice(0, limit);
      bar = best[limit - 1];
    }
    return best.sort(compare).slice(0, limit);
  }

  figures(id: number): { value: string | null; hits: number; bytes: number; errors: number } {
    const [hits, bytes, errors] = this.counts.subarray(id * 3, id * 3 + 3).map(Math.round);
    return { value: this.dictionary.text(id), hits, bytes, errors };
  }

  /** The hits of the value at that place, from 0. */
  private hitsAtRank(rank: number): number {
    const hits = new Float64Array(this.dictionary.size);
    for (let id = 0; id < hits.length; id++) hits[id] = this.counts[id * 3];
    return hits.sort()[hits.length - 1 - rank];
  }

  private add(from: Dictionary, id: number, counts: Float64Array, weight: number): void {
    const at = this.dictionary.internFrom(from, id) * 3;
    if (at >= this.counts.length) {
      const grown = new Float64Array(this.counts.length * 2);
      grown.set(this.counts);
      this.counts = grown;
    }
    this.counts[at] += counts[id * 3] * weight;
    this.counts[at + 1] += counts[id * 3 + 1] * weight;
    this.counts[at + 2] += counts[id * 3 + 2] * weight;
  }
}
