// Prometheus's own verdict on a page of metrics.

import { programPath } from "./server.ts";

export function checkMetrics(page: string): { status: number; output: string } {
  const result = Bun.spawnSync([programPath("promtool"), "check", "metrics"], { stdin: Buffer.from(page) });
  return { status: result.exitCode, output: `${result.stdout}${result.stderr}` };
}
