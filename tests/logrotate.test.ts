// Real nginx under load, rotated by real logrotate, with the reader frozen across some of the rotations.

import { expect } from "bun:test";
import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { start } from "./support/background.ts";
import { processesToStop } from "./support/leftovers.ts";
import { runProgram } from "./support/run.ts";
import { LOOPBACK, programPath, testWith } from "./support/server.ts";
import { startNginx } from "./support/server-web.ts";
import { waitFor } from "./support/wait.ts";

// The connection's number and the request's within it make each line unique.
const LOG_FORMAT = `log_format numbered '$remote_addr - - [$time_local] "$request" $status $body_bytes_sent id=$connection.$connection_requests.0';`;
const LOG_BYTES_BETWEEN_ROTATIONS = 200_000;

function idsInFiles(folder) {
  return readdirSync(folder)
    .filter((name) => name.startsWith("access.log"))
    .flatMap((name) => {
      const bytes = readFileSync(join(folder, name));
      return [...String(name.endsWith(".gz") ? gunzipSync(bytes) : bytes).matchAll(/id=(\S+\.0)\n/g)].map(
        ([, id]) => id,
      );
    });
}

for (const mode of ["create", "copytruncate"]) {
  for (const flags of [[], ["--poll"]]) {
    testWith(
      "nginx",
      "wrk",
      "logrotate",
    )(`${[mode, ...flags].join(" ")}: every line in the files comes out once`, async () => {
      const nginx = await startNginx(LOG_FORMAT);
      const { folder } = nginx;
      const log = join(folder, "access.log");
      const reopen = mode === "create" ? `postrotate\n kill -USR1 ${nginx.pid}\n endscript` : "";
      writeFileSync(
        join(folder, "rotate.conf"),
        `${log} {\n rotate 20\n compress\n delaycompress\n ${mode}\n ${reopen}\n}\n`,
        { mode: 0o644 },
      );

      const seen = new Map();
      let rest = "";
      const onOutput = (text) => {
        const whole = rest + text;
        rest = whole.slice(whole.lastIndexOf("\n") + 1);
        for (const [, id] of whole.matchAll(/"id":"([^"]+)"\}\n/g)) seen.set(id, (seen.get(id) ?? 0) + 1);
      };
      const reader = start(["parse", "--follow", ...flags, "access.log"], { cwd: folder, onOutput });
      const wrk = Bun.spawn([programPath("wrk"), "-t1", "-c2", "-d25s", `http://${LOOPBACK}:${nginx.port}/`], {
        stdout: "ignore",
      });
      processesToStop.add(() => wrk.kill("SIGKILL"));
      await reader.until(() => seen.size > 0);

      for (let rotation = 0; rotation < 6; rotation++) {
        if (rotation === 1) reader.signal("SIGSTOP");
        await waitFor(() => statSync(log).size > LOG_BYTES_BETWEEN_ROTATIONS);
        const result = await runProgram([programPath("logrotate"), "-f", "-s", "rotate.status", "rotate.conf"], {
          cwd: folder,
        });
        expect(result.code).toBe(0);
        if (rotation === 3) reader.signal("SIGCONT");
      }
      wrk.kill("SIGINT");
      await wrk.exited;
      await nginx.stop("SIGQUIT");

      const ids = idsInFiles(folder);
      expect(ids.length).toBeGreaterThan(10_000);
      await reader.until(() => seen.size >= ids.length && ids.every((id) => seen.has(id)));
      expect(await reader.stop()).toBe(0);
      expect([...seen].filter(([, times]) => times > 1).length).toBe(0);
      // Between its copy and its truncate logrotate destroys lines. The reader may have seen some of them in time.
      if (mode === "create") expect(seen.size).toBe(ids.length);
    });
  }
}
