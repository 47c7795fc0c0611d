// The config's JSON Schema, with which editors complete and check it.

import * as z from "zod";
import { settings } from "./schema.ts";

export function jsonSchema(): object {
  // Draft 7 is the one that every YAML editor reads.
  return z.toJSONSchema(settings.meta({ title: "tailtop config" }), { io: "input", target: "draft-7" });
}
