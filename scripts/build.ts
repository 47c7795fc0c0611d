// `npm run build [-- --target TARGET|all] [--outfile FILE]`: makes the executable.

import { relative } from "node:path";
import { parseArgs } from "node:util";
import { Failure } from "../src/core/failure.ts";
import { compile, EXECUTABLE, TARGETS } from "./compile.ts";
import { runScript, userPath } from "./script.ts";

await runScript(async () => {
  const { values } = parseArgs({ options: { target: { type: "string" }, outfile: { type: "string" } } });
  if (values.target === "all" && values.outfile) {
    throw new Failure("--outfile names one file, but --target all makes several. Build one target at a time.");
  }
  for (const target of values.target === "all" ? TARGETS : [values.target]) {
    const usual = target ? `${EXECUTABLE}-${target}` : EXECUTABLE;
    const outfile = values.outfile ? userPath(values.outfile) : usual;
    await compile(outfile, { target });
    console.error(`Built ${values.outfile ?? relative(userPath("."), outfile)}`);
  }
});
