// Popups of text, and questions.

import { expect, test } from "bun:test";
import { onScreen } from "./popup.fixture.ts";
import { mouse } from "./screen.fixture.ts";
import { confirmPopup, layOutText, textPopup } from "./text-popup.ts";

const { after, shown } = onScreen(30, 5);
const TEXT = textPopup({
  title: "Line",
  lines: ["raw a line that is too long to fit", "\x1b[2J", "3", "4"],
  indent: 4,
});
const QUESTION = confirmPopup({ title: "Overwrite?", body: "a.csv\nexists\nalready" });

test("text wraps with its indent, and scrolls no further than its end", () => {
  expect(shown(TEXT)).toEqual([
    "╭─ Line ─────────────────────╮",
    "│ raw a line that is too    ▐│",
    "│     long to fit            │",
    "│ \\x1B[2J                    │",
    "╰──── j k scroll, esc close ─╯",
  ]);
  expect(shown(TEXT, "Gjj").slice(1, 4)).toEqual([
    "│ \\x1B[2J                    │",
    "│ 3                          │",
    "│ 4                         ▐│",
  ]);
  expect(shown(TEXT, "Gjjk")).toEqual(shown(TEXT, mouse(0, 0, { action: "wheel", button: "down" })));
});

test("a larger screen shows the start again", () => {
  expect(onScreen(60, 12).shown(after(TEXT, "G").popup)).toEqual(onScreen(60, 12).shown(TEXT));
});

test("popups that share their lines are each laid out by their own title and indent", () => {
  const screen = { x: 0, y: 0, width: 100, height: 20 };
  expect(layOutText(TEXT, screen).inside.width).toBe(36);
  expect(layOutText({ ...TEXT, title: "t".repeat(50) }, screen).inside.width).toBe(52);
  expect([TEXT, { ...TEXT, indent: 0 }].map((popup) => shown(popup)[2].indexOf("long"))).toEqual([6, 2]);
});

test("only a question takes y and n", () => {
  expect(shown(QUESTION).at(-1)).toBe("╰──────── enter yes, esc no ─╯");
  const kinds = (popup) => ["<enter>", "y", "n", "<esc>", "q", "x"].map((key) => after(popup, key).kind).join(" ");
  expect(kinds(QUESTION)).toBe("done done cancelled cancelled cancelled open");
  expect(kinds(TEXT)).toBe("done open open cancelled cancelled open");
});
