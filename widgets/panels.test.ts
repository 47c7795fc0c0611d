// The order and visibility of stacked panels.

import { expect, test } from "bun:test";
import { hidePanel, raisePanel, removePanel, showPanel, topPanel, visiblePanels } from "./panels.ts";

const STACK = Object.freeze(["a", "b", "c"].reduce((panels, id) => showPanel(panels, id, id.toUpperCase()), []));
const seen = (panels) =>
  visiblePanels(panels)
    .map(({ content }) => content)
    .join("");

test("a new panel goes on top, and a known one keeps its place", () => {
  expect(seen(STACK)).toBe("ABC");
  expect(seen(showPanel(hidePanel(STACK, "b"), "b", "X"))).toBe("AXC");
});

test("a hidden panel is not the top one, until it is raised", () => {
  expect(topPanel(hidePanel(STACK, "c")).id).toBe("b");
  expect(seen(raisePanel(hidePanel(STACK, "a"), "a"))).toBe("BCA");
  expect(topPanel(["a", "b", "c"].reduce(hidePanel, STACK))).toBeUndefined();
});

test("a removed panel cannot be raised, and an unknown id changes nothing", () => {
  expect(seen(raisePanel(removePanel(STACK, "b"), "b"))).toBe("AC");
  for (const change of [hidePanel, raisePanel, removePanel]) expect(change(STACK, "z")).toEqual(STACK);
});
