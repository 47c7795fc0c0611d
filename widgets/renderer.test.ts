// Writes diffed frames into a terminal emulator, and compares its screen with the frame.

import { expect, test } from "bun:test";
import { Terminal as Emulator } from "@xterm/headless";
import fc from "fast-check";
import { ENTER_SCREEN } from "./ansi.ts";
import { createBuffer } from "./buffer.ts";
import { detectCapabilities } from "./capabilities.ts";
import { Renderer } from "./renderer.ts";

const FULL = { colorDepth: "true", unicode: true };
const PALETTE = { red: 1, blue: 4, gray: 8, brightWhite: 15 };
const FLAGS = ["bold", "dim", "italic", "underline", "inverse"];
/** The emulator has the widths of Unicode 6 and joins no emoji, so it measures all of these unlike us. */
const DISPUTED = ["😀", "👨‍👩‍👧", "👍🏽", "❤️"];
const PIECES = [
  "a",
  "xyz",
  " ",
  "é",
  "e\u0301",
  "日",
  "本語",
  "한",
  "─",
  "▲",
  "🇩🇪",
  "\x1b[2J",
  "\n",
  "\u009b",
  "\u202e",
  "\ud800",
  "\u200b",
  ...DISPUTED,
];

const color = fc.constantFrom(...Object.keys(PALETTE), "#102030", "#000000");
const style = fc.record(
  { fg: color, bg: color, ...Object.fromEntries(FLAGS.map((flag) => [flag, fc.boolean()])) },
  { requiredKeys: [] },
);
const stroke = fc.record({
  x: fc.integer({ min: -2, max: 14 }),
  y: fc.nat(3),
  text: fc.array(fc.constantFrom(...PIECES), { maxLength: 5 }).map((pieces) => pieces.join("")),
  style,
  restyle: fc.nat(4).map((n) => n === 0),
});
const frame = fc.record({
  size: fc.option(fc.tuple(fc.integer({ min: 2, max: 16 }), fc.integer({ min: 1, max: 4 })), { freq: 2 }),
  fresh: fc.boolean(),
  strokes: fc.array(stroke, { maxLength: 8 }),
});

function styleOf(cell) {
  const colorOf = (isDefault, isRgb, value) => {
    if (isDefault) return undefined;
    return isRgb
      ? `#${value.toString(16).padStart(6, "0")}`
      : Object.keys(PALETTE).find((name) => PALETTE[name] === value);
  };
  const flags = FLAGS.filter((flag) => cell[`is${flag[0].toUpperCase()}${flag.slice(1)}`]());
  return {
    fg: colorOf(cell.isFgDefault(), cell.isFgRGB(), cell.getFgColor()),
    bg: colorOf(cell.isBgDefault(), cell.isBgRGB(), cell.getBgColor()),
    ...Object.fromEntries(flags.map((flag) => [flag, true])),
  };
}

function expectScreen(emulator, buffer) {
  for (let y = 0; y < buffer.area.height; y++) {
    const line = emulator.buffer.active.getLine(y);
    for (let x = 0; x < buffer.area.width; x++) {
      const { symbol, style } = buffer.cellAt(x, y);
      if (symbol === "") continue;
      const shown = line.getCell(x).getChars() || " ";
      expect(styleOf(line.getCell(x))).toEqual(style);
      if (DISPUTED.includes(symbol) || symbol === "🇩🇪") {
        // As much of the glyph as the emulator fits in its two cells, and nothing of an older frame.
        expect(shown.codePointAt(0)).toBe(symbol.codePointAt(0));
        expect(symbol).toContain(
          line
            .getCell(x + 1)
            .getChars()
            .trim(),
        );
      } else expect(shown).toBe(symbol);
    }
  }
}

test("after any frames, the screen equals the last one", async () => {
  const property = fc.asyncProperty(fc.array(frame, { minLength: 1, maxLength: 8 }), async (frames) => {
    const emulator = new Emulator({ cols: 12, rows: 3, allowProposedApi: true });
    const renderer = new Renderer(FULL);
    let buffer = createBuffer(12, 3);
    emulator.write(ENTER_SCREEN);
    for (const { size, fresh, strokes } of frames) {
      if (size) emulator.resize(...size);
      if (size || fresh) buffer = createBuffer(emulator.cols, emulator.rows);
      for (const { x, y, text, style, restyle } of strokes) {
        if (restyle) buffer.restyle({ x, y, width: 3, height: 2 }, style);
        else buffer.write(x, y, text, style);
      }
      await new Promise((written) => emulator.write(renderer.render(buffer), written));
      expectScreen(emulator, buffer);
      expect(renderer.render(buffer)).toBe("");
    }
    emulator.dispose();
  });
  await fc.assert(property, { seed: 20260301, numRuns: 400 });
}, 30_000);

test("a small change is a few bytes, in one synchronized write", () => {
  const renderer = new Renderer(FULL);
  const buffer = createBuffer(200, 60);
  buffer.write(10, 5, "14:02:31");
  renderer.render(buffer);
  buffer.write(10, 5, "14:03:32");
  expect(renderer.render(buffer)).toBe("\x1b[?2026h\x1b[6;15H3\x1b[2C2\x1b[?2026l");
  renderer.invalidate();
  expect(renderer.render(buffer)).toContain("\x1b[2J\x1b[6;11H14:03:32");
});

test.each([
  ["true", "0;1;7;38;2;255;95;95;44"],
  ["256", "0;1;7;38;5;203;44"],
  ["16", "0;1;7;91;44"],
  ["none", "0;1;7"],
])("at colour depth %s the style is %s", (colorDepth, parameters) => {
  const buffer = createBuffer(1, 1);
  buffer.write(0, 0, "x", { fg: "#ff5f5f", bg: "blue", bold: true, inverse: true });
  expect(new Renderer({ colorDepth, unicode: true }).render(buffer)).toContain(`\x1b[${parameters}mx\x1b[m`);
});

test("without Unicode each cell of other text is a question mark", () => {
  const buffer = createBuffer(8, 1);
  buffer.write(0, 0, "aé日e\u0301z");
  expect(new Renderer({ ...FULL, unicode: false }).render(buffer)).toContain("Ha????z\x1b");
});

test.each([
  [{ TERM: "xterm-256color", COLORTERM: "truecolor", LANG: "en_US.UTF-8" }, "true", true],
  [{ TERM: "xterm-256color", LANG: "en_US.UTF-8", LC_ALL: "C" }, "256", false],
  [{ TERM: "screen-256color", COLORTERM: "truecolor", LC_CTYPE: "C.utf8" }, "256", true],
  [{ TERM: "xterm", NO_COLOR: "" }, "16", false],
  [{ TERM: "xterm-kitty", NO_COLOR: "1", LANG: "C.UTF-8" }, "none", true],
  [{ TERM: "vt100", COLORTERM: "truecolor", LANG: "C.UTF-8" }, "none", false],
])("%j has colour depth %s", (env, colorDepth, unicode) => {
  expect(detectCapabilities(env)).toEqual({ colorDepth, unicode });
});
