// Real ClickHouse servers on loopback, alone or as the shards of a cluster.

import { freePort, LOOPBACK, type Server, startServer } from "./server.ts";

export const PASSWORD = "s3cret-p@ss";

const user = (name: string, password: string, profile = "default") =>
  `<${name}><password>${password}</password><networks><ip>${LOOPBACK}</ip></networks><profile>${profile}</profile><quota>default</quota></${name}>`;

const USERS = `<yandex><profiles><default/><reading><readonly>1</readonly></reading></profiles><quotas><default/></quotas>
  <users>${user("default", "")}${user("guarded", PASSWORD)}${user("reader", "", "reading")}</users></yandex>`;

function configOf(folder: string, port: number, tcpPort: number, shards: number[], more: string): string {
  const listed = shards.map((each) => `<shard><replica><host>${LOOPBACK}</host><port>${each}</port></replica></shard>`);
  return `<yandex><logger><level>error</level><console>1</console></logger><listen_host>${LOOPBACK}</listen_host>
    <http_port>${port}</http_port><tcp_port>${tcpPort}</tcp_port><path>${folder}/data/</path><timezone>Asia/Kathmandu</timezone>
    <users_config>users.xml</users_config><mark_cache_size>5368709120</mark_cache_size>
    ${more}<remote_servers><fleet>${listed.join("")}</fleet></remote_servers></yandex>`;
}

export interface Shard {
  server: Server;
  /** For the database `logs`. */
  url: string;
  sql(query: string): Promise<string>;
  /** After it has been stopped, on the same ports and data. */
  restart(): Promise<void>;
}

/** Each knows them all as the cluster `fleet`. */
export async function startShards(count: number, moreConfig = ""): Promise<Shard[]> {
  const tcpPorts = await Promise.all(Array.from({ length: count }, freePort));
  return Promise.all(
    tcpPorts.map(async (tcpPort) => {
      const plan = ({ port, folder }) => ({
        command: ["clickhouse-server", `--config-file=${folder}/config.xml`],
        files: { "config.xml": configOf(folder, port, tcpPort, tcpPorts, moreConfig), "users.xml": USERS },
      });
      const server = await startServer(plan);
      const shard: Shard = {
        server,
        url: `clickhouse://${LOOPBACK}:${server.port}/logs`,
        async sql(query) {
          const response = await fetch(`http://${LOOPBACK}:${server.port}/`, { method: "POST", body: query });
          const text = await response.text();
          if (!response.ok) throw new Error(text);
          return text.trim();
        },
        async restart() {
          shard.server = await startServer(plan, server);
        },
      };
      return shard;
    }),
  );
}
