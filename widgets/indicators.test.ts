// The scrollbar, the spinner and the toast.

import { expect, test } from "bun:test";
import { ASCII_GLYPHS } from "./glyphs.ts";
import { drawn } from "./screen.fixture.ts";
import { drawScrollbar } from "./scrollbar.ts";
import { SPINNER_STEP_MS, spinnerAt } from "./spinner.ts";
import { drawToast } from "./toast.ts";

const toast = (width, height, text) => drawn(width, height, (buffer, area) => drawToast(buffer, area, text));

test.each([
  [6, 0, "      "],
  [12, 0, "▐▐▐   "],
  [12, 6, "   ▐▐▐"],
  [8, 1, " ▐▐▐▐ "],
  [1000, 1, " ▐    "],
  [1000, 993, "    ▐ "],
  [1000, 994, "     ▐"],
])("the thumb for %d rows from row %d is %j", (count, offset, column) => {
  const lines = drawn(2, 6, (buffer, area) => drawScrollbar(buffer, area, { count, offset, height: 6 }));
  expect(lines).toEqual([...column].map((cell) => ` ${cell}`));
});

test("the spinner turns once a step, and starts over", () => {
  const steps = [0, 0.9, 1, 2, 3, 4];
  expect(steps.map((step) => spinnerAt(step * SPINNER_STEP_MS, ASCII_GLYPHS)).join("")).toBe("||/-\\|");
});

test("a toast wraps at the bottom right", () => {
  expect(toast(16, 5, "Copied 3 lines")).toEqual([
    "                ",
    "   ╭──────────╮ ",
    "   │ Copied 3 │ ",
    "   │ lines    │ ",
    "   ╰──────────╯ ",
  ]);
});

test("a toast that is cut says so, and one with no room for text is not drawn", () => {
  expect(toast(16, 3, "Copied 3 lines")).toEqual(["  ╭───────────╮ ", "  │ Copied 3… │ ", "  ╰───────────╯ "]);
  expect(toast(10, 20, "x".repeat(99)).at(-2)).toBe(" │ xxx… │ ");
  expect(toast(10, 2, "Copied")).toEqual(["          ", "          "]);
});
