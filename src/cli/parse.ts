// `tailtop parse`

import { requestReader } from "../core/request.ts";
import type { Segment } from "../core/segment.ts";
import { safeJson } from "../outputs/json.ts";
import { openInputs } from "./inputs.ts";
import type { ReadOptions } from "./options.ts";
import { readThrough } from "./read-through.ts";
import { print } from "./streams.ts";

function printRequests(segment: Segment, from: number): Promise<void> {
  const requestAt = requestReader(segment);
  let text = "";
  for (let row = from; row < segment.size; row++) text += `${safeJson(requestAt(row))}\n`;
  return print(text);
}

export async function runParse(names: string[], options: ReadOptions): Promise<void> {
  const inputs = await openInputs(names, options, { follow: false, start: "all", extras: null });
  await readThrough(inputs, { added: printRequests });
}
