// `npm run build:kernel`: compiles the parser's kernel. The result is committed, so that Deno can run the source as it is.

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./script.ts";

const FOLDER = join(ROOT, "src/formats/kernel");

interface Compiler {
  compileString(
    sources: object,
    options: object,
  ): Promise<{ error: Error | null; stderr: unknown; binary: Uint8Array | null }>;
}

/** Not a literal import: the package's types would replace `console` and other globals for the whole project. */
const COMPILER = "assemblyscript/asc";

export async function compileKernel(): Promise<string> {
  const asc: Compiler = await import(COMPILER);
  const source = readFileSync(join(FOLDER, "kernel.as"), "utf8");
  const options = { optimizeLevel: 3, runtime: "stub", enable: ["simd"], noAssert: true };
  const { error, stderr, binary } = await asc.compileString({ "kernel.ts": source }, options);
  if (error !== null || binary === null) throw new Error(`kernel.as does not compile:\n${stderr}`);
  const header = "// Made from kernel.as by `npm run build:kernel`. Do not edit.";
  return `${header}\n\nexport const KERNEL_BASE64 =\n  "${Buffer.from(binary).toString("base64")}";\n`;
}

if (import.meta.main) writeFileSync(join(FOLDER, "compiled.ts"), await compileKernel());
