// Compiles the source into one executable, for this machine or another.

import { existsSync, mkdirSync, readFileSync, renameSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { Failure } from "../src/core/failure.ts";
import { inTempFolder, outputOf, ROOT } from "./script.ts";

export const EXECUTABLE = join(ROOT, "dist/tailtop");

/** The first is the program. A worker's file must be listed after it to be embedded. */
const ENTRY_POINTS = ["src/cli/main.ts", "src/cli/worker.ts"];

/** Each target, and the npm package that holds its runtime. */
const RUNTIMES = new Map([
  ["linux-x64", "@oven/bun-linux-x64"],
  ["linux-arm64", "@oven/bun-linux-aarch64"],
  ["darwin-x64", "@oven/bun-darwin-x64"],
  ["darwin-arm64", "@oven/bun-darwin-aarch64"],
]);

export const TARGETS = [...RUNTIMES.keys()];

const FLAGS = [
  "--compile",
  "--minify",
  "--sourcemap",
  // Bytecode spares the parsing at every start. It implies CommonJS, which has no top-level await, unless told otherwise.
  "--bytecode",
  "--format=esm",
  "--compile-exec-argv=--expose-gc",
  // tailtop often runs as root in folders that others can write to, and a bunfig.toml can name code to run.
  "--no-compile-autoload-dotenv",
  "--no-compile-autoload-bunfig",
];

export interface CompileOptions {
  /** One of `TARGETS`. This machine unless given. */
  target?: string;
  entryPoints?: string[];
}

/** `outfile` is replaced in one step, so a running copy and a failed build both leave a whole executable. */
export async function compile(
  outfile: string,
  { target, entryPoints = ENTRY_POINTS }: CompileOptions = {},
): Promise<void> {
  const cross = target ? [`--target=bun-${target}`, `--compile-executable-path=${await runtimeFor(target)}`] : [];
  mkdirSync(dirname(outfile), { recursive: true });
  await inTempFolder((folder) => {
    const draft = join(folder, basename(outfile));
    outputOf(process.execPath, ["build", ...FLAGS, ...cross, `--outfile=${draft}`, ...entryPoints]);
    renameSync(draft, outfile);
  }, dirname(outfile));
}

/** The executable that `TAILTOP_BIN` names, or else a new build in `folder`. */
export async function executableIn(folder: string): Promise<string> {
  if (process.env.TAILTOP_BIN) return resolve(ROOT, process.env.TAILTOP_BIN);
  const outfile = join(folder, "tailtop");
  await compile(outfile);
  return outfile;
}

/** Fetches a target's runtime through npm, once, and checks it against the lockfile. */
async function runtimeFor(target: string): Promise<string> {
  const name = RUNTIMES.get(target);
  if (!name) throw new Failure(`cannot build for "${target}": no such target. Use ${TARGETS.join(", ")} or all.`);
  const lock: { packages: Record<string, { version: string; integrity: string }> } = JSON.parse(
    readFileSync(join(ROOT, "package-lock.json"), "utf8"),
  );
  const { version, integrity } = lock.packages[`node_modules/${name}`];
  const runtime = join(ROOT, "node_modules/.cache/runtimes", `bun-${version}-${target}`);
  if (existsSync(runtime)) return runtime;

  mkdirSync(dirname(runtime), { recursive: true });
  await inTempFolder((cwd) => {
    const [tarball]: { filename: string; integrity: string }[] = JSON.parse(
      outputOf("npm", ["pack", "--json", `${name}@${version}`], { cwd }),
    );
    if (tarball.integrity !== integrity) {
      throw new Failure(
        `cannot use ${name}@${version}: its checksum is not the lockfile's. Check npm's registry setting.`,
      );
    }
    outputOf("tar", ["-xzf", tarball.filename], { cwd });
    renameSync(join(cwd, "package/bin/bun"), runtime);
  }, dirname(runtime));
  return runtime;
}
