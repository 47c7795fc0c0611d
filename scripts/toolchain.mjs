// Finds the pinned Bun, installing the locked packages first if need be. Plain JavaScript: only Node is here yet.

import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = dirname(dirname(fileURLToPath(import.meta.url)));

/** Set while this file runs `npm install`, whose `prepare` step would otherwise come back here. */
export const INSTALLING = "TAILTOP_INSTALLING";

/** Runs Bun on the user's terminal and gives its exit status. */
export function runBun(args) {
  if (!installed()) install();
  return spawnSync(findBun(), args, { cwd: ROOT, stdio: "inherit" }).status ?? 1;
}

function installed() {
  const read = (path) => JSON.parse(readFileSync(join(ROOT, path), "utf8"));
  return Object.entries(read("package-lock.json").packages).every(([folder, { version, optional }]) => {
    const manifest = join(folder, "package.json");
    return folder === "" || optional || (existsSync(join(ROOT, manifest)) && read(manifest).version === version);
  });
}

function install() {
  console.error("Installing the build tools with npm...");
  // An outer `npm install -g` or `npm pack --dry-run` passes its settings down, and they are not meant for this one.
  const local = ["--global=false", "--location=project", `--prefix=${ROOT}`, "--dry-run=false"];
  const { npm_config_allow_scripts: _onlyValidWhenGlobal, ...env } = process.env;
  const flags = ["--no-save", "--include=dev", "--include=optional", "--no-audit", "--no-fund"];
  // Its output goes to stderr, as stdout may be a pipe that expects tailtop's.
  const options = { cwd: ROOT, env: { ...env, [INSTALLING]: "1" }, stdio: ["ignore", 2, 2] };
  if (spawnSync("npm", ["install", ...local, ...flags], options).status !== 0) {
    fail('cannot install the build tools: "npm install" failed. Fix the cause it gives above, then try again.');
  }
}

/** Bun's install script moves the binary out of its platform's package. Where npm blocked the script it is still there. */
function findBun() {
  const scope = join(ROOT, "node_modules/@oven");
  const unmoved = existsSync(scope) ? readdirSync(scope).map((name) => join(scope, name, "bin/bun")) : [];
  const works = (path) => spawnSync(path, ["--version"]).status === 0;
  return (
    [join(ROOT, "node_modules/bun/bin/bun.exe"), ...unmoved].find(works) ??
    fail(
      `cannot run Bun: no installed build works on ${process.platform}-${process.arch}. Delete node_modules and try again.`,
    )
  );
}

function fail(message) {
  console.error(message);
  process.exit(1);
}
