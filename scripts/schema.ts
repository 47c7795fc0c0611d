// Writes tailtop.schema.json from the config's own schema.

import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { jsonSchema } from "../src/config/json-schema.ts";
import { outputOf, ROOT, runScript } from "./script.ts";

await runScript(async () => {
  const path = join(ROOT, "tailtop.schema.json");
  await writeFile(path, JSON.stringify(jsonSchema(), null, 2));
  outputOf(join(ROOT, "node_modules", ".bin", "biome"), ["format", "--write", path]);
});
