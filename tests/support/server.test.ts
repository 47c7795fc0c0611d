// The server support must start and stop what it says, and explain a server that does not start.

import { expect, test } from "bun:test";
import { isListening, startServer, testWith } from "./server.ts";
import { startNginx } from "./server-web.ts";
import { waitFor } from "./wait.ts";

test("a server that ends at once fails with what it wrote", async () => {
  const started = startServer(() => ({ command: ["sh", "-c", "cat conf >&2"], files: { conf: "bad directive" } }));
  await expect(started).rejects.toThrow(/sh ended before it listened.*bad directive/s);
});

testWith("nginx")("no worker outlives a server that is killed", async () => {
  const server = await startNginx();
  expect(await isListening(server.port)).toBe(true);
  await server.stop("SIGKILL");
  await waitFor(async () => !(await isListening(server.port)));
});
