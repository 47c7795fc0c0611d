// Forms: focus, checks and suggestions.

import { expect, test } from "bun:test";
import { formPopup, inputPopup } from "./form.ts";
import { onScreen } from "./popup.fixture.ts";
import { mouse, paste } from "./screen.fixture.ts";

const { after, shown } = onScreen(24, 6);
const validate = (text) => (/^\d+$/.test(text) ? null : "Not a number. Type digits only.");
const FORM = formPopup({
  title: "Export",
  fields: [
    { label: "File", initial: "a.csv" },
    { label: "Rows", validate },
  ],
});
const INPUT = inputPopup({ title: "Field", suggestions: ["path", "Agent", "status", "host", "route", "bot"] });

test("Enter gives every value, and Esc none", () => {
  expect(after(FORM, "x<tab>1", paste("2"), "<enter>")).toEqual({
    kind: "done",
    values: ["a.csvx", "12"],
    indexes: [],
  });
  expect(after(FORM, "q<esc>").kind).toBe("cancelled");
});

test("Tab, the arrows and a click move the focus", () => {
  const inputs = ["<tab>", "<tab><tab>", "<s-tab>", "<down>", "<down><up>", mouse(9, 3), mouse(9, 4)];
  expect(inputs.map((input) => after(FORM, input).popup.focus)).toEqual([1, 0, 1, 1, 0, 1, 0]);
});

test("a wrong field takes the focus, and the whole reason shows until it is edited", () => {
  expect(shown(FORM, "<enter>")).toEqual([
    "╭─ Export ─────────────╮",
    "│ File  a.csv          │",
    "│ Rows                 │",
    "│ Not a number. Type   │",
    "│ digits only.         │",
    "╰─ tab next, enter co…─╯",
  ]);
  expect(after(FORM, "<enter>7").popup).toMatchObject({ focus: 1, error: null });
});

test("on a short screen the focused field and the reason stay in sight", () => {
  expect(onScreen(24, 3).shown(FORM, "<tab>7")[1]).toBe("│ Rows  7              │");
  expect(onScreen(24, 3).after(FORM, "<tab>", mouse(9, 1)).popup.focus).toBe(1);
  expect(onScreen(24, 4).shown(FORM, "<enter>").slice(1, 3)).toEqual([
    "│ Rows                 │",
    "│ Not a number. Type   │",
  ]);
});

test("suggestions narrow to what is typed, in any case, and scroll", () => {
  const rows = (keys) =>
    shown(INPUT, keys)
      .slice(1, 5)
      .map((line) => line.slice(1, -1).trim());
  expect(rows("A")).toEqual(["A", "path", "Agent", "status"]);
  expect(rows("ou")).toEqual(["ou", "route", "", ""]);
  expect(rows("<up>")).toEqual(["bot", "host", "route", "bot"]);
});

test.each([
  ["at<tab>", "path"],
  ["at<tab><down>", "status"],
  ["at<tab><tab><tab>", "path"],
  ["at<s-tab>", "status"],
  ["at<tab>s<tab>", "paths"],
])("%s gives %s", (keys, value) => {
  expect(after(INPUT, keys, "<enter>").values).toEqual([value]);
});

test("among several fields, the arrows suggest and Tab moves on", () => {
  const form = formPopup({ title: "", fields: [...INPUT.fields, { label: "b" }] });
  expect(after(form, "<down><tab>x<enter>").values).toEqual(["path", "x"]);
});
