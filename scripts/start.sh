#!/bin/sh
# `npm start`: builds tailtop, then becomes it, in the folder where the user typed the command.
set -e
root=$PWD
node scripts/bun.mjs scripts/build.ts </dev/null
[ $# -gt 0 ] || set -- demo
cd "${INIT_CWD:-.}"
exec "$root/dist/tailtop" "$@"
