// A log of five calm minutes with latencies, in the fourth of which one upstream fails and is slow.

import { logLine, START, seeded } from "./lines.ts";

const TARGETS = ["/", "/api/users/7", "/api/users/12", "/api/orders/3", "/static/app.js", "/search?q=商品", "/login"];

export function outageLog(): string {
  const random = seeded(6);
  const pick = (choices) => choices[Math.floor(random() ** 2 * choices.length)];
  let log = "";
  for (let second = 0; second < 300; second++) {
    for (let count = 0; count < 6; count++) {
      const upstream = `10.0.0.${1 + Math.floor(random() * 3)}:8080`;
      const failing = upstream === "10.0.0.3:8080" && second >= 180 && second < 240;
      const seconds = (failing ? 2 + random() : 0.01 + random() ** 4 / 4).toFixed(3);
      log += logLine(START + second, {
        client: `203.0.${pick([113, 114])}.${1 + Math.floor(random() ** 2 * 60)}`,
        target: pick(TARGETS),
        status: failing ? 502 : pick([200, 200, 200, 200, 200, 304, 404]),
        bytes: Math.floor(random() * 9000),
        ...(random() < 0.1 && { agent: "=cmd|' /C calc'!A0 bot" }),
        rest: ` rt=${seconds} upstream_addr=${upstream} cache=${pick(["HIT", "MISS"])}`,
      });
    }
    if (second === 100) log += '203.0.113.1 - - [01/Mar/2026:14:01:40 +0000] "GET / HTTP/1.1" OK 5\n';
  }
  return log;
}
