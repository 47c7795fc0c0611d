// The editor's keys. A bar in a text stands for the cursor.

import { expect, test } from "bun:test";
import fc from "fast-check";
import { createEditor, editorInput, replaceBeforeCursor } from "./editor.ts";
import { eventsOf, mouse, paste } from "./screen.fixture.ts";

const FAMILY = "👨‍👩‍👧";
const ACUTE = "e\u0301";

function edited(marked, inputs, options) {
  const start = { ...createEditor(marked.replace("|", ""), options), cursor: marked.indexOf("|") };
  const { text, cursor } = eventsOf([inputs].flat()).reduce(editorInput, start);
  return `${text.slice(0, cursor)}|${text.slice(cursor)}`;
}

test.each([
  ["<left> <c-b>", "one /tw|o-x y", "one /t|wo-x y"],
  ["<right> <c-f>", "one /tw|o-x y", "one /two|-x y"],
  ["<home> <c-a>", "one t|wo", "|one two"],
  ["<end> <c-e>", "o|ne two", "one two|"],
  ["<a-b> <c-left> <a-left>", "one /two-|x", "one /|two-x"],
  ["<a-f> <c-right> <a-right>", "one| /two-x", "one /two|-x"],
  ["<backspace>", "ab|c", "a|c"],
  ["<delete> <c-d>", "a|bc", "a|c"],
  ["<c-u>", "one t|wo", "|wo"],
  ["<c-k>", "o|ne two", "o|"],
  ["<c-w>", "one /two-x |y", "one |y"],
  ["<a-backspace>", "one /two-x |y", "one /two-|y"],
  ["<a-d>", "one| /two-x", "one|-x"],
  ["<c-t>", "a|bc", "ba|c"],
  ["<c-t>", "abc|", "acb|"],
  ["<c-t> <left> <backspace> <c-w> <a-b> <c-u> <c-y> <up> <down> <a-enter>", "|ab", "|ab"],
  ["<c-t> <right> <delete> <a-d> <a-f> <c-k>", "a|", "a|"],
  ["B<space><lt>é", "a|c", "aB <é|c"],
  ["<c-w><c-a><c-y><c-y>", "a b|", "bb|a "],
  ["<c-u>xy<backspace><c-k><c-y>", "ab|", "xab|"],
  ["<a-d><c-e><c-y>", "|a b", " ba|"],
])("each of %s turns %j into %j", (keys, before, after) => {
  for (const key of keys.split(" ")) expect(edited(before, key)).toBe(after);
});

test.each(["日", ACUTE, "😀", FAMILY, "🇩🇪", "❤️", "👍🏽"])("%s is one character to every key", (it) => {
  expect(edited("a|", it)).toBe(`a${it}|`);
  expect(edited(`a${it}${it}|`, "<left>")).toBe(`a${it}|${it}`);
  expect(edited(`a|${it}${it}`, "<right>")).toBe(`a${it}|${it}`);
  expect(edited(`a${it}|b`, "<backspace>")).toBe("a|b");
  expect(edited(`a|${it}b`, "<delete>")).toBe("a|b");
  expect(edited(`a${it}|`, "<c-t>")).toBe(`${it}a|`);
  expect(edited(`a|${it}`, "<c-t>")).toBe(`${it}a|`);
});

test("words are of any script, with their marks, and an emoji is none", () => {
  expect(edited(`a caf${ACUTE}s|`, "<a-b>")).toBe(`a |caf${ACUTE}s`);
  expect(edited("|日本語 a", "<a-f>")).toBe("日本語| a");
  expect(edited("a b ❤️|", "<a-b>")).toBe("a |b ❤️");
});

test("no movement leaves the cursor inside a character", () => {
  const text = fc.string({ unit: fc.constantFrom("a", " ", "\n", "日", "\u0301", "\u200d", FAMILY, "❤️", "🇩🇪", "🏽") });
  const key = fc.constantFrom(...eventsOf(["<left><right><a-b><a-f><up><down><home><end>"]));
  const property = fc.property(text, fc.array(key), (text, keys) => {
    const edges = [...Array.from(new Intl.Segmenter("en").segment(text), ({ index }) => index), text.length];
    expect(edges).toContain(keys.reduce(editorInput, createEditor(text, { multiline: true })).cursor);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

test.each([
  ["dr|", "<up>", "new|"],
  ["dr|", "<c-p><c-p><c-p>", "old|"],
  ["dr|", "<up><up><c-n>", "new|"],
  ["dr|", "<up>x<up><down><down><down>", "dr|"],
  ["new|", "<up>", "old|"],
  ["new|", "<up><down><down>", "new|"],
])("with a history, %j and %s give %j", (before, keys, after) => {
  expect(edited(before, keys, { history: ["old", "new"] })).toBe(after);
});

test.each([
  ["a|b", "<a-enter><a-enter>", "a\n\n|b"],
  ["ab\nc|d\nef", "<c-a>", "ab\n|cd\nef"],
  ["ab\nc|d\nef", "<c-e>", "ab\ncd|\nef"],
  ["ab\nc|d\nef", "<c-u><c-k>", "ab\n|\nef"],
  ["ab\n|cd", "<backspace>", "ab|cd"],
  ["ab\nc|d", "<up>", "a|b\ncd"],
  ["abc|\nd", "<down>", "abc\nd|"],
  ["a|\n", "<down>", "a\n|"],
  ["\na|", "<up>", "|\na"],
  ["日本|\nabcdef", "<down>", "日本\nabcd|ef"],
  [`${FAMILY}${ACUTE}x\nabc|`, "<up>", `${FAMILY}${ACUTE}|x\nabc`],
  ["a\nb|", "<up><up>", "old|"],
  ["a\nb|", "<up><up><down>", "a\nb|"],
])("on several lines, %j and %s give %j", (before, keys, after) => {
  expect(edited(before, keys, { multiline: true, history: ["old"] })).toBe(after);
});

test("a paste is text, and keeps its lines only where there may be several", () => {
  expect(edited("(|)", paste("\na\tb\n<up>\n"))).toBe("(a b <up>|)");
  expect(edited("(|)", paste("a\tb\nc\n"), { multiline: true })).toBe("(a b\nc\n|)");
});

test("a huge paste is cut between characters", () => {
  const { text, cursor } = editorInput(createEditor("a"), paste("😀".repeat(50_000)));
  expect([text.length, cursor, text.isWellFormed()]).toEqual([19_999, 19_999, true]);
});

test("a text that began over the limit loses nothing to an edit", () => {
  expect(edited(`${"x".repeat(30_000)}ab|`, "<c-t>").slice(-4)).toBe("xba|");
});

test("a completion replaces what is before the cursor", () => {
  const editor = { ...createEditor("a st b"), cursor: 4 };
  expect(replaceBeforeCursor(editor, 2, "status")).toMatchObject({ text: "a status b", cursor: 8 });
});

test("Enter, Esc, Tab, unknown keys and the mouse are left to the caller", () => {
  for (const event of eventsOf(["<enter><esc><tab><c-r><a-x><f1>", mouse(0, 0)]))
    expect(editorInput(createEditor("a"), event)).toBeNull();
});
