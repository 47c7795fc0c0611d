// Menus: choosing, filtering and marking.

import { expect, test } from "bun:test";
import { menuPopup } from "./menu.ts";
import { onScreen } from "./popup.fixture.ts";
import { mouse } from "./screen.fixture.ts";

const { after, shown } = onScreen(24, 5);
const items = [
  { columns: ["CSV", "a table"] },
  { columns: ["日本語", "text"], key: "t" },
  { columns: ["Log", "raw lines"], key: "l", disabled: "Not kept" },
  { columns: ["JSON", "all lines"] },
];
const MENU = menuPopup({ title: "Export", items });
const MARKS = menuPopup({ title: "Export", items, checked: [3] });

test("columns line up, the list follows the cursor, and a disabled item says why", () => {
  expect(shown(MENU, "Gk")).toEqual([
    "╭─ Export ─────────────╮",
    "│ 日本語  text         │",
    "│▌Log     raw lines    │",
    "│ JSON    all lines   ▐│",
    "╰─────────── Not kept ─╯",
  ]);
});

test.each([
  [["<enter>"], 0],
  [["j<enter>"], 1],
  [["t"], 1],
  [["G", mouse(4, 1)], 1],
  [[mouse(4, 1, { action: "wheel", button: "down" }), "<enter>"], 1],
  [["/j<enter>"], 3],
  [["/LINES<space>al<enter>"], 3],
  [["/lines<down><left><enter>"], 3],
  [["G/t<enter>"], 0],
  [["/json<esc><enter>"], 3],
])("input %# chooses its item", (inputs, index) => {
  expect(after(MENU, ...inputs)).toEqual({ kind: "done", values: [], indexes: [index] });
});

test("a menu can open on an item", () => {
  expect(after(menuPopup({ title: "", items, selected: 3 }), "<enter>").indexes).toEqual([3]);
});

test("a disabled item, no match, the border and the right button choose nothing", () => {
  for (const input of ["jj<enter>", "l", mouse(4, 3), "/q<enter>", mouse(4, 0), mouse(4, 1, { button: "right" })])
    expect(after(MENU, input).kind).toBe("open");
  expect(after(menuPopup({ title: "", items: [] }), "j<enter>").kind).toBe("open");
});

test("Esc leaves the filter first, and then the menu", () => {
  for (const keys of ["<esc>", "q", "/x<esc><esc>"]) expect(after(MENU, keys).kind).toBe("cancelled");
});

test("the filter shows under what matches it", () => {
  expect(shown(MENU, "/lines").slice(1, 4)).toEqual([
    "│▌Log     raw lines    │",
    "│ JSON    all lines    │",
    "│ / lines              │",
  ]);
  expect(shown(MENU, "/zz")[1]).toBe("│ Nothing to choose.   │");
  expect(onScreen(24, 3).shown(MENU, "/zz")[1]).toBe("│ / zz                 │");
});

test("Space and clicks mark several items, which Enter gives in order", () => {
  expect(shown(MARKS, "j<space>").slice(1, 3)).toEqual(["│ [ ] CSV     a table ▐│", "│▌[x] 日本語  text     │"]);
  expect(after(MARKS, "j<space>j<space>", mouse(4, 1), "<enter>").indexes).toEqual([0, 1, 3]);
  expect(after(MARKS, "/json<space><enter>").indexes).toEqual([]);
});
