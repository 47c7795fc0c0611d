// The place and wording of faults, on a schema with every kind of nesting.

import { expect, test } from "bun:test";
import * as z from "zod";
import { UsageError } from "../core/failure.ts";
import { parseConfig } from "./parse.ts";

const pane = z.union([z.enum(["alerts", "stats"]), z.strictObject({ rows: z.array(z.lazy(() => pane)) })]);
const receiver = z.discriminatedUnion("type", [
  z.strictObject({ type: z.literal("slack"), url: z.string() }),
  z.strictObject({ type: z.literal("command"), tries: z.number().min(1) }),
]);
const schema = z
  .strictObject({ name: z.string(), pane, notify: z.array(receiver), bind: z.record(z.enum(["quit"]), z.string()) })
  .partial();

test.each([
  ["notify:\n  - type: slak", '2:11: notify[0].type: unknown value "slak". Did you mean "slack"?'],
  ["notify:\n  - url: a", '2:5: notify[0].type: this key is missing. Add it, with "slack" or "command".'],
  ["notify:\n  - type: slack", "2:5: notify[0].url: this key is missing. Add it, with text."],
  ["notify: [{type: command, tries: 0}]", "1:33: notify[0].tries: the number is too small. Make it at least 1."],
  [
    "pane: {rows: [stats, {rows: [alrts]}]}",
    '1:30: pane.rows[1].rows[0]: unknown value "alrts". Did you mean "alerts"?',
  ],
  ["pane: 3", '1:7: pane: expected a map, "alerts" or "stats", but found the number 3.'],
  ["bind: {quit: q, qiut: x}", '1:17: bind: unknown key "qiut". Did you mean "quit"?'],
  ["name:", "1:1: name: it has no value. Give text."],
  ["name: a\nname: b", '2:1: "name" is already given on line 1.'],
  ["name: %h %l", "1:7: a bare value cannot start"],
  ['name: "$request" $status', "1:18: this text cannot follow"],
  ["name: a: b", "1:7: a key cannot start here."],
  ["name: 'a", "1:9: something opened before here is never closed. Add the closing '."],
  ["pane: [a", "1:9: something opened before here is never closed. Add the closing ]."],
  ["bind:\n\tquit: q", "2:1: this line is indented with a tab."],
  ["name: !bot", "1:7: YAML reads a leading !"],
  ["name: *.log", "1:7: no &.log comes before"],
  ["pane: &a {rows: [*a]}", "1:18: *a is inside what it stands for."],
  ["bind: {<<: 3}", "1:8: the aliases cannot be expanded."],
  ["name: a\n---\nname: b", "2:1: a second YAML document"],
  ["name:a", '1:1: expected a map, but found "name:a".'],
])("%j is one fault, placed and explained", (text, message) => {
  const parse = () => parseConfig(text, "c.yml", schema);
  expect(parse).toThrow(UsageError);
  expect(parse).toThrow(`c.yml:${message}`);
  expect(parse).toThrow(/^[^\n]*$/);
});
