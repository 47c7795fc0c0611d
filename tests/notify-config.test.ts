// The `notify` section: variables are filled in, and no fault quotes a secret. Nothing here is sent.

import { afterAll, expect, test } from "bun:test";
import * as z from "zod";
import { parseConfig } from "../src/config/parse.ts";
import { settings } from "../src/config/schema.ts";
import { SECRET } from "./support/receivers.ts";

const HOOK = `http://127.0.0.1:1/${SECRET}`;
const VARIABLES = { NOTIFY_HOOK: HOOK, NOTIFY_KEY: `${SECRET}\n`, NOTIFY_EMPTY: "" };
Object.assign(process.env, VARIABLES);
afterAll(() => {
  for (const name of Object.keys(VARIABLES)) delete process.env[name];
});

const read = (text) => parseConfig(`notify: ${text}`, "c.yml", settings).notify;

test("variables are filled in, except in a line for the shell", () => {
  expect(
    read(`
  - {type: webhook, url: "\${NOTIFY_HOOK}", headers: {A: "Bearer \${NOTIFY_KEY} $\${x}"}, timeout: 1m}
  - {type: pagerduty, url: "\${NOTIFY_HOOK}", routingKey: "\${NOTIFY_KEY}", severity: critical}
  - {type: alertmanager, url: ["\${NOTIFY_HOOK}"], severity: [info]}
  - {type: command, command: "echo \${TAILTOP_RULE}"}
  - {type: command, command: [echo, "\${NOTIFY_KEY}"]}`),
  ).toEqual([
    { type: "webhook", url: HOOK, headers: { A: `Bearer ${SECRET} \${x}` }, timeout: 60 },
    { type: "pagerduty", url: HOOK, routingKey: SECRET, severity: "critical" },
    { type: "alertmanager", url: [HOOK], severity: ["info"] },
    { type: "command", command: `echo \${TAILTOP_RULE}` },
    { type: "command", command: ["echo", SECRET] },
  ]);
  expect(read("")).toEqual([]);
});

test.each([
  [
    `[{type: slack, url: "\${NOTIFY_UNSET}"}]`,
    "c.yml:1:29: notify[0].url: the environment variable NOTIFY_UNSET is not set",
  ],
  [`[{type: alertmanager, url: "\${NOTIFY_UNSET}"}]`, "NOTIFY_UNSET is not set"],
  [`[{type: alertmanager, url: ["\${NOTIFY_EMPTY}"]}]`, "NOTIFY_EMPTY is empty"],
  [`[{type: command, command: [a, "\${NOTIFY_UNSET}"]}]`, "NOTIFY_UNSET is not set"],
  [`[{type: slack, url: "\${NOTIFY_KEY}"}]`, "it is not a URL"],
  [`[{type: slack, url: "${HOOK}\${"}]`, "a variable is written"],
  [`[{type: slak, url: ${HOOK}}]`, 'Did you mean "slack"?'],
  [`[{type: slack, uri: ${HOOK}}]`, 'Did you mean "url"?'],
  [`[{type: slack, url: ${HOOK}, severity: critcal}]`, 'Did you mean "critical"?'],
  [`[{type: slack, url:${HOOK}}]`, "with a space after the colon"],
  [`[{type: ${HOOK}}]`, "a map whose type is"],
  [`[{url: ${HOOK}}]`, "this key is missing"],
  [HOOK, "Write a list"],
  [`[${HOOK}]`, "a map whose type is"],
  [`[{type: webhook, url: ${HOOK}, headers: "A: ${SECRET}"}]`, '"Name: value" lines'],
  [`[{type: webhook, url: ${HOOK}, headers: {A:${SECRET}}}]`, "not a header's name"],
  [`[{type: webhook, url: ${HOOK}, headers: {A: "${SECRET}\\nb"}}]`, "one line of ASCII"],
  [`[{type: webhook, url: ${HOOK}, headers: {A: 10123456789}}]`, "in quotes"],
  [`[{type: pagerduty, url: ${HOOK}, routingKey: ${SECRET}0}]`, "32 characters"],
  [`[{type: alertmanager, url: 10123456789}]`, "a URL, or a list"],
  [`[{type: command, command: " "}]`, "it is empty"],
  [`[{type: command, command: a, timeout: 0}]`, "between 1s and 10m"],
])("%s is refused, and its secret is not quoted", (text, words) => {
  expect(() => read(text)).toThrow(words);
  expect(() => read(text)).not.toThrow("0123456789");
});

test("the section can be written as a JSON Schema", () => {
  expect(JSON.stringify(z.toJSONSchema(settings.shape.notify, { io: "input" }))).toContain('"routingKey"');
});
