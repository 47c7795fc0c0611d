// Measuring, escaping, cutting and wrapping text.

import { expect, test } from "bun:test";
import fc from "fast-check";
import { lineText, lineWidth, span, truncateLine } from "./line.ts";
import { safeText } from "./safe-text.ts";
import { pad, textWidth, truncate } from "./text.ts";
import { wrapLine } from "./wrap.ts";

const SCOTLAND = "🏴\u{E0067}\u{E0062}\u{E0073}\u{E0063}\u{E0074}\u{E007F}";
const awkward = fc.constantFrom(
  " ",
  "a",
  "日",
  "\u0301",
  "\u200d",
  "\ufe0f",
  "👩",
  "\x1b",
  "\ud800",
  "\u202e",
  SCOTLAND,
);
const anyText = fc.string({
  unit: fc.oneof(awkward, awkward, fc.string({ unit: "binary", maxLength: 1 })),
  maxLength: 30,
});

test.each([
  ["abc", 3],
  ["日本", 4],
  ["e\u0301", 1],
  ["😀", 2],
  ["👨‍👩‍👧", 2],
  ["🇩🇪", 2],
  ["❤️", 2],
  ["1️⃣", 2],
  [SCOTLAND, 2],
  ["\x1b", 4],
])("%j is %d cells wide", (text, width) => expect(textWidth(text)).toBe(width));

test.each([
  ["\x1b[2J\t\n\x7f\x9b", "\\x1B[2J\\x09\\x0A\\x7F\\x9B"],
  ["a\u202eb\u2066\u200f\u061c", "a\\u202Eb\\u2066\\u200F\\u061C"],
  ["\u2028\ud800\u200b\u3164\u{e0041}", "\\u2028\\uD800\\u200B\\u3164\\u{E0041}"],
  ["\u0301a", "\\u0301a"],
  [`a${"\u0301".repeat(6)}`, `a${"\u0301".repeat(4)}\\u0301\\u0301`],
  ["Việt 日本 👨‍👩‍👧", "Việt 日本 👨‍👩‍👧"],
])("%j is shown as %j", (text, shown) => expect(safeText(text)).toBe(shown));

test("safe text holds no controls and is left alone a second time", () => {
  const property = fc.property(anyText, (text) => {
    expect(safeText(text)).not.toMatch(/[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}]/u);
    expect(safeText(safeText(text))).toBe(safeText(text));
  });
  fc.assert(property, { seed: 3, numRuns: 2000 });
});

test("a chain of joined emoji cannot hide in one cell", () => {
  expect(textWidth("👩\u200d".repeat(50))).toBe(100);
});

test("text is cut and padded by cells", () => {
  expect([0, 1, 4, 5, 6].map((width) => truncate("日本語", width))).toEqual(["", "…", "日…", "日本…", "日本語"]);
  expect(["left", "right", "center"].map((align) => pad("日", 5, align))).toEqual(["日   ", "   日", " 日  "]);
  const red = { fg: "red" };
  expect(truncateLine(["ab", span("cdef", red)], 4)).toEqual([span("ab"), span("c", red), span("…", red)]);
});

test("wrapping hangs its indent, keeps styles and breaks long words", () => {
  const rows = wrapLine(["12:00 ", span("Traffic alert", { bold: true }), " on /a/very/long/path/name"], 16, {
    indent: 6,
  });
  expect(rows.map(lineText)).toEqual([
    "12:00 Traffic",
    "      alert on /",
    "      a/very/lon",
    "      g/path/nam",
    "      e",
  ]);
  expect(rows[1][1]).toEqual(span("alert", { bold: true }));
  expect(wrapLine("", 5)).toEqual([[]]);
});

test("cut and wrapped text fits, and wrapping loses only spaces", () => {
  const property = fc.property(anyText, fc.integer({ min: 2, max: 20 }), fc.nat(12), (text, width, indent) => {
    expect(textWidth(truncate(text, width))).toBeLessThanOrEqual(width);
    const rows = wrapLine(text, width, { indent });
    for (const row of rows) expect(lineWidth(row)).toBeLessThanOrEqual(width);
    expect(rows.map(lineText).join("").replaceAll(" ", "")).toBe(safeText(text).replaceAll(" ", ""));
  });
  fc.assert(property, { seed: 4, numRuns: 2000 });
});
