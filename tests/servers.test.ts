// Real servers log awkward requests, and `parse` must give back what the client sent and received.

import { expect } from "bun:test";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { jsonLines } from "./support/lines.ts";
import { run } from "./support/run.ts";
import { LOOPBACK, testWith } from "./support/server.ts";
import { exchange, SERVER_ZONE, startApache, startCaddy, startHaproxy, startNginx } from "./support/server-web.ts";
import { waitFor } from "./support/wait.ts";

const REQUESTS = [
  { target: "/" },
  { method: "POST", target: "/api/users/7?a=1&b=%22%20+", referrer: "https://example.com/?q=a b", agent: "curl/8.5" },
  { method: "PROPFIND", target: "/missing/notes" },
  { method: "HEAD", target: "/missing" },
  { target: '/say/"hi"?q="', referrer: 'http://example.com/"', agent: 'Tablet 8" HD, "quoted"' },
  { target: "/back\\slash\\x41\\n?\\", referrer: "\\", agent: 'C:\\new\\u0041 \\" ends in \\' },
  { target: "/商品/café/🙂?q=ü", referrer: "https://例え.example/", agent: "Bücher/1.0 🙂", user: "zoë" },
  { target: `/long${"/segment".repeat(700)}?end`, agent: `Long/${"1.".repeat(1500)}0` },
  { target: "/odd/{a|b}/[c]/$d/'e'?<f>=%2523", agent: "tab\there {a|b} #22 $status %h rt=9.9" },
  { target: "/forged", agent: 'x" 500 1 "-" "y' },
  { target: "/forged/json", agent: '","status":500,"x":"' },
  { target: "/user/space", user: "Test User" },
  { target: "/user/brackets", user: "a [b] c [01/Jan/2020" },
  { target: "/user/quotes", user: 'DOMAIN\\name "nick"' },
  { target: "/proxied", forwarded: "203.0.113.5, 10.0.0.9", client: "203.0.113.5" },
  { target: "/proxied/forged", forwarded: "192.0.2.99,2001:db8::7", client: "2001:db8::7" },
];

const HOST = "shop.example";
const COMBINED = ["user", "referrer", "agent"];
const EVERYTHING = [...COMBINED, "client", "host", "duration_ms"];

function wireForm({ method = "GET", target, referrer, agent, user, forwarded }, port) {
  const headers = Object.entries({
    Host: `${HOST}:${port}`,
    Connection: "close",
    Referer: referrer,
    "User-Agent": agent,
    Authorization: user && `Basic ${Buffer.from(`${user}:secret`).toString("base64")}`,
    "X-Forwarded-For": forwarded,
  }).filter(([, value]) => value !== undefined);
  return [`${method} ${target} HTTP/1.1`, ...headers.map((header) => header.join(": ")), "", ""].join("\r\n");
}

/**
 * `logged` names the fields that the format has, beyond those that all have.
 * `size` is what its size counts: the "body", or the "whole" reply. Null where the client cannot know it.
 */
async function expectRoundTrip(server, { args = [], logged, size = "body" }) {
  const log = join(server.folder, "access.log");
  const lineCount = () => (existsSync(log) ? readFileSync(log, "latin1").split("\n").length - 1 : 0);
  const startMs = Date.now();
  const expected = [];
  for (const request of REQUESTS) {
    const reply = await exchange(server.port, wireForm(request, server.port));
    const { method = "GET", target, user = null, referrer = null, agent = null, client = LOOPBACK } = request;
    const optional = { user, referrer, agent, client, host: HOST, duration_ms: expect.any(Number) };
    expected.push({
      peer: LOOPBACK,
      client: LOOPBACK,
      method,
      target,
      status: Number(reply.toString("latin1", 9, 12)),
      ...(size && { bytes: reply.length - (size === "body" ? reply.indexOf("\r\n\r\n") + 4 : 0) }),
      ...Object.fromEntries(logged.map((name) => [name, optional[name]])),
    });
    // A server may log after it has answered, and the next request must not overtake.
    await waitFor(() => lineCount() >= expected.length, { what: () => `a line for ${target}\n${server.output()}` });
  }
  const elapsedMs = Date.now() - startMs;
  await server.stop("SIGKILL");

  const { code, stdout, stderr } = await run(["parse", ...args, log]);
  const requests = jsonLines(stdout);
  const keys = Object.keys(expected[0]);
  const compared = requests.map((request) => Object.fromEntries(keys.map((key) => [key, request[key]])));
  expect(compared, stderr).toEqual(expected);
  expect(code).toBe(0);
  for (const { time, duration_ms } of requests) {
    // Servers round down to the second, from a clock that they read only now and then.
    expect(Date.parse(time)).toBeWithin(startMs - 2000, startMs + elapsedMs + 1000);
    expect(duration_ms ?? 0).toBeWithin(0, elapsedMs + 10);
  }
  return requests;
}

testWith("nginx")("nginx's default format is detected", async () => {
  await expectRoundTrip(await startNginx(), { logged: COMBINED });
});

const nginxText = (escapes) => `log_format main ${escapes} '$host $remote_addr - $remote_user [$time_local] "$request" '
    '$status $body_bytes_sent "$http_referer" '
    '"$http_user_agent" rt=$request_time xff="$http_x_forwarded_for" $server_port';`;

const NGINX_JSON = `log_format structured escape=json '{"at":"$time_iso8601","from":"$remote_addr","who":"$remote_user",'
    '"verb":"$request_method","what":"$request_uri","code":$status,"sent":$body_bytes_sent,"took":$request_time,'
    '"site":"$host","headers":{"r":"$http_referer","a":"$http_user_agent","f":"$http_x_forwarded_for"},'
    '"server_port":"$server_port"}';`;

for (const [name, directive] of Object.entries({
  "no escape=": nginxText(""),
  "escape=default": nginxText("escape=default"),
  "escape=json": nginxText("escape=json"),
  "escape=none": nginxText("escape=none"),
  "escape=json that writes JSON": NGINX_JSON,
})) {
  testWith("nginx")(`a pasted log_format with ${name} reads nginx's log`, async () => {
    const server = await startNginx(directive);
    const requests = await expectRoundTrip(server, { args: ["--format", directive], logged: EVERYTHING });
    expect(new Set(requests.map((request) => request.server_port))).toEqual(new Set([String(server.port)]));
  });
}

testWith("apache2")("Apache's combined format is detected", async () => {
  const directive = String.raw`LogFormat "%h %l %u %t \"%r\" %>s %b \"%{Referer}i\" \"%{User-Agent}i\"" combined`;
  await expectRoundTrip(await startApache(directive), { logged: COMBINED });
});

testWith("apache2")("Apache's vhost_combined format is detected", async () => {
  const directive = String.raw`LogFormat "%v:%p %h %l %u %t \"%r\" %>s %O \"%{Referer}i\" \"%{User-Agent}i\"" vhost_combined`;
  await expectRoundTrip(await startApache(directive), { logged: [...COMBINED, "host"], size: "whole" });
});

testWith("apache2")("a pasted LogFormat with %D and a strftime time reads Apache's log", async () => {
  const directive = String.raw`LogFormat "%{%d.%m.%Y %H:%M:%S}t.%{msec_frac}t %{%z}t %V %a \"%u\" \"%r\" %>s %B %D \"%{Referer}i\" \"%{User-Agent}i\" \"%{X-Forwarded-For}i\"" timed`;
  const requests = await expectRoundTrip(await startApache(directive), {
    args: ["--format", directive],
    logged: EVERYTHING,
  });
  // No request takes under a microsecond, so this shows a unit that is too small.
  for (const request of requests) expect(request.duration_ms).toBeGreaterThanOrEqual(0.001);
});

for (const framing of ["raw", "rfc3164", "rfc5424"]) {
  testWith("haproxy")(`HAProxy's httplog is detected, framed as ${framing}`, async () => {
    const server = await startHaproxy(framing, framing === "raw" ? "" : "capture request header User-Agent len 200");
    // HAProxy counts a reply in its inner form, whose size is not the one on the wire.
    await expectRoundTrip(server, { args: ["--tz", SERVER_ZONE], logged: ["duration_ms"], size: null });
  });
}

testWith("caddy")("Caddy's JSON is detected", async () => {
  await expectRoundTrip(await startCaddy(), { logged: EVERYTHING.filter((name) => name !== "user") });
});
