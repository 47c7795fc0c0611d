// npm's `prepare` step: builds the executable that `npm pack` and `npm install -g` ship.

import { lstatSync, mkdirSync, realpathSync, unlinkSync } from "node:fs";
import { join } from "node:path";
import { INSTALLING, ROOT, runBun } from "./toolchain.mjs";

/**
 * For `npm install -g GIT_URL`, npm 10 and 11 run a second `npm install` in a temporary clone, and it inherits `-g`.
 * That one links the clone into the global folder; the first then unpacks through the link and deletes the clone,
 * leaving a command that points nowhere. Putting back the empty folder gives the package somewhere to land.
 */
function undoLinkToTemporaryClone() {
  const { _PACOTE_NO_PREPARE_: inGitClone, npm_config_global_prefix: prefix, npm_package_name: name } = process.env;
  if (!inGitClone || !prefix) return;
  const target = join(prefix, "lib/node_modules", name);
  if (lstatSync(target, { throwIfNoEntry: false })?.isSymbolicLink() && realpathSync(target) === realpathSync(ROOT)) {
    unlinkSync(target);
    mkdirSync(target);
  }
}

if (!process.env[INSTALLING]) {
  undoLinkToTemporaryClone();
  process.exitCode = runBun(["scripts/build.ts"]);
}
