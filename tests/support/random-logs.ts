// Random requests and random log formats, with plain writers that follow the servers' own rules.

import fc from "fast-check";
import { clfTime } from "./lines.ts";

const words = (pieces) => fc.array(fc.constantFrom(...pieces), { maxLength: 8 }).map((list) => list.join(""));
const IN_URL = [..."az09/.-_?&=\"\\'[]{}|,;:+$é商🙂", "%20", "%22", "\\x41", "\\n", "\\u0041"];
// Servers trim a header's ends, so these begin and end with something other than a blank.
const header = (pieces) =>
  fc.option(fc.tuple(words(pieces), fc.constantFrom(...'z"\\]')).map(([text, last]) => `a${text}${last}`));
const IN_HEADER = [...IN_URL, " ", " ", "\t", '" "', " 200 ", " [", " status=5"];
const ZONES = { "+0000": 0, "-0800": -480, "+0545": 345, "-0330": -210, "+1400": 840 };

export const requests = fc.array(
  fc.record({
    // 2001 to 2096. A count of seconds is taken for a time only from ten digits on.
    timeMs: fc.integer({ min: 1e12, max: 4e12 }),
    zone: fc.constantFrom(...Object.keys(ZONES)),
    peer: fc.oneof(fc.ipV4(), fc.constantFrom("::1", "2001:db8::7", "2001:db8:1:2:3:4:5:6")),
    method: fc.constantFrom("GET", "POST", "DELETE", "PROPFIND"),
    target: words(IN_URL).map((text) => `/${text}`),
    status: fc.integer({ min: 100, max: 599 }),
    bytes: fc.oneof(fc.nat(2), fc.integer({ min: 0, max: 2 ** 40 })),
    duration_ms: fc.nat(600_000),
    host: fc.constantFrom("example.com", "a-1.shop.example", "localhost"),
    user: header([...'az09@.\\"é', " ", " [", "] "]),
    referrer: header(IN_HEADER),
    agent: header(IN_HEADER),
    note: fc.constantFrom("HIT", "a1b2", "7"),
  }),
  { minLength: 1, maxLength: 5 },
);

const second = (request) => Math.floor(request.timeMs / 1000);
const localSecond = (request) => second(request) + ZONES[request.zone] * 60;
const localIso = (request) => new Date(localSecond(request) * 1000).toISOString().slice(0, 19);
const local = (request) => clfTime(localSecond(request)).replace("+0000", request.zone);
const iso = (request) => localIso(request) + request.zone.replace(/..$/, ":$&");
const seconds = (ms) => (ms / 1000).toFixed(3);
const requestLine = ({ method, target }) => `${method} ${target} HTTP/1.1`;

/** A field of a format. `gives` is what `parse` must make of it. `spaced` values are always put in quotes. */
const field = (name, value, gives, spaced = false) => ({ name, value, gives, spaced });
const own = (key) => (request) => ({ [key]: request[key] });
const plain = (name, key) => field(name, (request) => request[key], own(key));
const spaced = (name, key) => ({ ...plain(name, key), spaced: true });
const toSecond = (request) => ({ time: new Date(second(request) * 1000).toISOString() });
const toMs = (request) => ({ time: new Date(request.timeMs).toISOString() });
const methodAndTarget = ({ method, target }) => ({ method, target });
const duration = (name, value) =>
  field(
    name,
    (request) => value(request.duration_ms),
    (request) => ({ duration_ms: request.duration_ms }),
  );
const extra = (name, key) =>
  field(
    name,
    (request) => request.note,
    (request) => ({ [key]: request.note }),
  );

/** One choice from each group, in any order. A choice is a field or a list of them. */
function fieldsFrom(required, optional) {
  const choose = (group) => fc.constantFrom(...group);
  return fc
    .tuple(...required.map(choose), ...optional.map((group) => choose([[], ...group])))
    .map((choices) => choices.flat())
    .chain((fields) => fc.shuffledSubarray(fields, { minLength: fields.length }));
}

const expectedOf = (fields) => (request) => Object.assign({}, ...fields.map(({ gives }) => gives(request)));

const nginxFields = fieldsFrom(
  [
    [
      field("time_local", local, toSecond),
      field("time_iso8601", iso, toSecond),
      field("msec", (request) => seconds(request.timeMs), toMs),
    ],
    [
      field("request", requestLine, methodAndTarget, true),
      [plain("request_method", "method"), plain("request_uri", "target")],
    ],
    [plain("status", "status")],
    [plain("remote_addr", "peer")],
  ],
  [
    [plain("body_bytes_sent", "bytes"), plain("bytes_sent", "bytes")],
    [duration("request_time", seconds)],
    [plain("host", "host"), plain("http_host", "host")],
    [spaced("remote_user", "user")],
    [spaced("http_referer", "referrer")],
    [spaced("http_user_agent", "agent")],
    [extra("upstream_cache_status", "upstream_cache_status")],
  ],
);

const apacheFields = fieldsFrom(
  [
    [
      field("%t", (request) => `[${local(request)}]`, toSecond),
      field(
        "%{%Y-%m-%d %H:%M:%S %z}t",
        (request) => `${localIso(request).replace("T", " ")} ${request.zone}`,
        toSecond,
      ),
      field("%{%d/%b/%Y:%T %z}t", local, toSecond),
      field("%{sec}t", second, toSecond),
      field("%{end:msec}t", (request) => request.timeMs, toMs),
    ],
    [field("%r", requestLine, methodAndTarget, true)],
    [plain("%>s", "status"), plain("%s", "status")],
    [plain("%h", "peer"), plain("%a", "peer")],
  ],
  [
    [field("%b", (request) => request.bytes || null, own("bytes")), plain("%B", "bytes"), plain("%O", "bytes")],
    [duration("%D", (ms) => ms * 1000), duration("%{ms}T", (ms) => ms)],
    [plain("%v", "host"), plain("%{Host}i", "host")],
    [spaced("%u", "user")],
    [spaced("%{Referer}i", "referrer")],
    [spaced("%{User-agent}i", "agent")],
    [
      field(
        "%l",
        () => null,
        () => ({}),
      ),
    ],
  ],
);

const hex = (character) => [...Buffer.from(character)].map((byte) => byte.toString(16).padStart(2, "0"));
const NGINX_ESCAPES = {
  default: (text) =>
    text?.replace(
      /[^ -~]|["\\]/gu,
      (character) => `\\x${hex(character).join(" ").toUpperCase().replaceAll(" ", "\\x")}`,
    ) ?? "-",
  json: (text) => JSON.stringify(text ?? "").slice(1, -1),
};
const apacheEscape = (text) =>
  text
    ?.replace(/["\\]/g, "\\$&")
    .replaceAll("\t", "\\t")
    .replace(/[^ -~]/gu, (character) => `\\x${hex(character).join("\\x")}`) ?? "-";

const frame = fc.record({ quoted: fc.boolean(), bracketed: fc.boolean(), labelled: fc.boolean() });
const style = fc.record({
  separator: fc.constantFrom(" ", " ", "\t", " | ", " - "),
  frames: fc.array(frame, { minLength: 12, maxLength: 12 }),
});

/** Lays out one text for each field: its name to make the format, or its value to make a line. */
function layOut(fields, { separator, frames }, textOf) {
  const framed = fields.map((field, index) => {
    const { quoted, bracketed, labelled } = frames[index];
    const text = textOf(field);
    const inBrackets = bracketed && !/request_uri|%t/.test(field.name);
    return (labelled ? `k${index}=` : "") + (quoted || field.spaced ? `"${text}"` : inBrackets ? `[${text}]` : text);
  });
  return framed.join(separator);
}

const textIn = (request, { value }) => value(request)?.toString();

export const nginxLog = fc
  .tuple(nginxFields, style, fc.constantFrom("default", "json"))
  .map(([fields, style, mode]) => ({
    format: `log_format random escape=${mode} '${layOut(fields, style, ({ name }) => `$${name}`)}';`,
    write: (request) => layOut(fields, style, (field) => NGINX_ESCAPES[mode](textIn(request, field))),
    expected: expectedOf(fields),
  }));

export const apacheLog = fc.tuple(apacheFields, style, fc.boolean()).map(([fields, style, whole]) => {
  const text = layOut(fields, style, ({ name }) => name);
  return {
    format: whole ? `LogFormat ${JSON.stringify(text)} random` : text,
    write: (request) => layOut(fields, style, (field) => apacheEscape(textIn(request, field))),
    expected: expectedOf(fields),
  };
});

const ecsFields = fieldsFrom(
  [
    [field("@timestamp", (request) => toMs(request).time, toMs)],
    [plain("http.request.method", "method")],
    [plain("url.original", "target")],
    [plain("http.response.status_code", "status")],
    [plain("source.ip", "peer")],
  ],
  [
    [plain("http.response.body.bytes", "bytes")],
    [duration("event.duration", (ms) => ms * 1e6)],
    [plain("url.domain", "host")],
    [plain("user.name", "user")],
    [plain("http.request.referrer", "referrer")],
    [plain("user_agent.original", "agent")],
  ],
);

function objectOf(fields, request, nested) {
  const root = {};
  for (const { name, value } of fields) {
    const path = nested ? name.split(".") : [name];
    let parent = root;
    for (const key of path.slice(0, -1)) parent = parent[key] ??= {};
    parent[path.at(-1)] = value(request);
  }
  return root;
}

const asciiOnly = (text) => text.replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);

export const jsonLog = fc
  .record({ fields: fc.oneof(nginxFields, ecsFields), nested: fc.boolean(), roomy: fc.boolean(), ascii: fc.boolean() })
  .map(({ fields, nested, roomy, ascii }) => ({
    write: (request) => {
      const text = JSON.stringify(objectOf(fields, request, nested), null, roomy ? 1 : 0).replace(/\n */g, " ");
      return ascii ? asciiOnly(text) : text;
    },
    expected: expectedOf(fields),
  }));

export const logfmtLog = fc.tuple(nginxFields, fc.boolean()).map(([fields, alwaysQuoted]) => {
  const spelled = (text = "") => (alwaysQuoted || /[\s"=\\]/.test(text) ? JSON.stringify(text) : text);
  return {
    write: (request) => fields.map((field) => `${field.name}=${spelled(textIn(request, field))}`).join(" "),
    expected: expectedOf(fields),
  };
});
