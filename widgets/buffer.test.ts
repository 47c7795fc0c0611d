// The buffer and the widgets that draw into it, compared with the lines that they should show.

import { expect, test } from "bun:test";
import fc from "fast-check";
import { drawBox } from "./box.ts";
import { createBuffer } from "./buffer.ts";
import { bar, sparkline } from "./chart.ts";
import { ASCII_GLYPHS, UNICODE_GLYPHS } from "./glyphs.ts";
import { drawTable } from "./table.ts";

const TABLE = {
  columns: [
    { title: "Section", cell: ([name]) => name, flex: 1 },
    { title: "Hits", cell: ([, hits]) => String(hits), align: "right" },
    { title: "Share", cell: ([, hits], width) => bar(hits / 100, width, UNICODE_GLYPHS), priority: 1 },
    { title: "5xx", cell: () => "0%", align: "right", priority: 2 },
  ],
  rows: [
    ["/login", 100],
    ["/日本語のページ", 50],
    ["/\x1b", 1],
  ],
};

function drawn(width, height, draw, glyphs) {
  const buffer = createBuffer(width, height, glyphs);
  draw(buffer, buffer.area);
  return buffer.toLines();
}

test("overwriting half a wide character blanks the other half", () => {
  const buffer = createBuffer(6, 1);
  buffer.write(0, 0, "日本語");
  buffer.write(1, 0, "字");
  expect(buffer.toLines()).toEqual([" 字 語"]);
});

test("a wide character cut by a clip shows as a space", () => {
  const buffer = createBuffer(6, 1);
  buffer.write(0, 0, "......");
  buffer.clip({ x: 1, y: 0, width: 4, height: 1 }).write(0, 0, "日本語");
  expect(buffer.toLines()).toEqual([". 本 ."]);
});

test("text keeps the background under it, and clearing does not", () => {
  const buffer = createBuffer(2, 1);
  buffer.clear(buffer.area, { bg: "#123" });
  buffer.write(0, 0, "ab", { bold: true });
  buffer.clear({ x: 1, y: 0, width: 9, height: 9 });
  expect(buffer.cellAt(0, 0)).toEqual({ symbol: "a", style: { bg: "#112233", bold: true } });
  expect(buffer.cellAt(1, 0)).toEqual({ symbol: " ", style: {} });
  expect(() => buffer.write(0, 0, "a", { fg: "#12" })).toThrow('unknown colour "#12"');
});

test("a box has a title and a footer, in either set of glyphs", () => {
  const draw = (buffer, area) =>
    buffer.writeLine(drawBox(buffer, area, { title: "Alerts", footer: "1/4" }), "far too long");
  expect(drawn(12, 3, draw)).toEqual(["╭─Alerts───╮", "│far too l…│", "╰──────1/4─╯"]);
  expect(drawn(8, 3, draw, ASCII_GLYPHS)).toEqual(["+-Ale~-+", "|far t~|", "+--1/4-+"]);
});

test("a table drops columns by priority, then squeezes its flexible one", () => {
  const draw = (buffer, area) => drawTable(buffer, area, TABLE);
  expect(drawn(28, 4, draw)).toEqual([
    "Section     Hits  Share  5xx",
    "/login       100  █████   0%",
    "/日本語の…    50  ██▌     0%",
    "/\\x1B          1  ▏       0%",
  ]);
  expect(drawn(18, 2, draw)).toEqual(["Section  Hits  5xx", "/login    100   0%"]);
  expect(drawn(10, 2, draw)).toEqual(["Sec…  Hits", "/lo…   100"]);
});

test("the selected row is marked from edge to edge", () => {
  const buffer = createBuffer(18, 3);
  drawTable(buffer, buffer.area, { ...TABLE, offset: 1, selected: 2 });
  const marked = (y) => Array.from({ length: 18 }, (_, x) => buffer.cellAt(x, y)).filter(({ style }) => style.inverse);
  expect([0, 1, 2].map((y) => marked(y).length)).toEqual([0, 0, 18]);
  expect(buffer.toLines()[2]).toStartWith("/\\x1B");
});

test("no widget draws outside its area, whatever its size", () => {
  const place = fc.integer({ min: -3, max: 12 });
  const property = fc.property(fc.record({ x: place, y: place, width: fc.nat(30), height: fc.nat(6) }), (area) => {
    const buffer = createBuffer(24, 10);
    drawBox(buffer, area, { title: "日本語 title", footer: "footer" });
    drawTable(buffer, area, { ...TABLE, selected: 1 });
    buffer.writeLines(area, ["日本語".repeat(9), "b", "c"], { align: "center" });
    buffer.clear(area);
    expect(buffer.cells).toEqual(createBuffer(24, 10).cells);
  });
  fc.assert(property, { seed: 5, numRuns: 500 });
});

test("charts tell nothing, zero and a little apart", () => {
  expect(sparkline([Number.NaN, 0, 1, 500, 1000], 6, UNICODE_GLYPHS)).toBe("  ▁▂▅█");
  expect(sparkline([9000, 0, 1, 1000], 3, UNICODE_GLYPHS, { blankZero: true })).toBe(" ▁█");
  expect([0, 0.001, 0.5, 2, Number.NaN].map((part) => bar(part, 3, UNICODE_GLYPHS))).toEqual([
    "   ",
    "▏  ",
    "█▌ ",
    "███",
    "   ",
  ]);
  expect(bar(0.5, 3, ASCII_GLYPHS)).toBe("#- ");
});
