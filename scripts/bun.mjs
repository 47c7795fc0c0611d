// `node scripts/bun.mjs ARGS` is `bun ARGS` on a machine that has only Node and npm.

import { runBun } from "./toolchain.mjs";

process.exitCode = runBun(process.argv.slice(2));
