// The part of the benchmark that ships to a ClickHouse server on this machine, and asks it for a screen.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { type AddressInfo, createServer } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Failure } from "../../src/core/failure.ts";
import { outputOf } from "../script.ts";
import { type Bench, grouped, megabytes, millions, type Row } from "./bench.ts";
import { CUSTOM_FORMAT, custom, writeInput } from "./input.ts";
import { isInstalled, measure, percentile, usageOf } from "./measure.ts";
import { requestsOn, Screen } from "./screen.ts";

async function freePort(): Promise<number> {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), "close");
  return port;
}

const USERS = `<yandex><profiles><default/></profiles><quotas><default/></quotas><users><default><password/>
  <networks><ip>127.0.0.1</ip></networks><profile>default</profile><quota>default</quota></default></users></yandex>`;

/** Gives how long each of several refreshes of the last 15 minutes took, from the key to the frame. */
async function refreshes(bench: Bench, url: string, lastSecond: number, lines: number): Promise<number[]> {
  const screen = new Screen(bench, [url, "--since", "all"]);
  try {
    await screen.until((text) => requestsOn(text) >= 0 && !/reading \S*\d+%/.test(text));
    const middle = new Date((lastSecond - 449) * 1000).toISOString();
    const times: number[] = [];
    for (let run = 0; run < 2 * bench.runs; run++) {
      // A window that ends in the past stands still, so no other refresh is under way when the key comes.
      await screen.press(
        `:window 10s\r:goto ${new Date((lastSecond - 4) * 1000).toISOString()}\r`,
        (text) => requestsOn(text) === 10_000,
      );
      await sleep(500);
      times.push(
        await screen.press(`:window 15m\r:goto ${middle}\r`, (text) => requestsOn(text) === Math.min(lines, 900_000)),
      );
    }
    return times;
  } finally {
    await screen.close();
  }
}

export async function fleet(bench: Bench): Promise<Row[]> {
  const { folder, tailtop, sample, scale } = bench;
  if (!isInstalled("clickhouse-server")) return [["ship", "clickhouse-server is not installed"]];
  const [port, lines] = [await freePort(), 1000 * Math.round(10_000 * scale)];
  writeFileSync(join(folder, "users.xml"), USERS);
  writeFileSync(
    join(folder, "config.xml"),
    `<yandex><logger><level>error</level><console>1</console></logger><listen_host>127.0.0.1</listen_host><http_port>${port}</http_port>
    <path>${folder}/data/</path><users_config>users.xml</users_config><mark_cache_size>5368709120</mark_cache_size></yandex>`,
  );
  const server = spawn("clickhouse-server", [`--config-file=${folder}/config.xml`], { cwd: folder, stdio: "ignore" });
  const sql = async (body: string): Promise<string> =>
    (await (await fetch(`http://127.0.0.1:${port}/`, { method: "POST", body })).text()).trim();
  try {
    const startSecond = Math.floor(Date.now() / 1000) - lines / 1000;
    const { path } = writeInput(join(folder, "access.log"), sample, lines, {
      style: custom,
      perSecond: 1000,
      startSecond,
    });
    for (let tries = 0; (await sql("SELECT 1").catch(() => "")) !== "1" && tries < 100; tries++) await sleep(100);
    const url = `clickhouse://127.0.0.1:${port}/logs`;
    const { seconds, peakBytes } = measure(
      [tailtop, "ship", "--once", "--format", CUSTOM_FORMAT, path, "--to", url],
      folder,
    );
    while ((await sql("SELECT count() FROM system.merges")) !== "0") await sleep(500);
    const { cpuSeconds } = usageOf(server.pid ?? 0);
    const { requests } = JSON.parse(outputOf(tailtop, ["report", "--json", "--top", "0", "--by", "status", url]));
    if (requests !== lines) throw new Failure(`the table holds ${requests} requests, not ${lines}.`);
    const diskBytes = Number(
      await sql("SELECT sum(bytes_on_disk) FROM system.parts WHERE active AND database = 'logs'"),
    );
    const times = await refreshes(bench, url, startSecond + lines / 1000 - 1, lines);
    return [
      [
        `ship, ${millions(lines)} requests, to ClickHouse ${await sql("SELECT version()")} on the same cores`,
        `${grouped(lines / seconds)} a second${peakBytes ? `, ${megabytes(peakBytes)}` : ""}; the server takes ${grouped(lines / cpuSeconds)} a second of processor time, and ${grouped(diskBytes / lines)} bytes each`,
      ],
      [
        "a refresh of its last 15 minutes (1,000 requests a second)",
        `median ${grouped(percentile(times, 50))} ms, longest ${grouped(Math.max(...times))} ms`,
      ],
    ];
  } finally {
    server.kill("SIGKILL");
    await once(server, "exit");
  }
}
