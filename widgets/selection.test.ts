// Every change of a selection, from no range, a sticky one and one made with Shift.

import { expect, test } from "bun:test";
import { cancelRange, moveSelection, NO_SELECTION, selectAt, selectedRows, toggleRange } from "./selection.ts";

const VIEWPORT = { count: 10, height: 8 };
const STATES = {
  none: { cursor: 4, offset: 0, anchor: null, sticky: false },
  sticky: { cursor: 4, offset: 0, anchor: 2, sticky: true },
  shifted: { cursor: 4, offset: 0, anchor: 2, sticky: false },
};
const CHANGES = {
  move: (selection) => moveSelection(selection, "down", VIEWPORT),
  "Shift-move": (selection) => moveSelection(selection, "down", VIEWPORT, { extend: true }),
  click: (selection) => selectAt(selection, 7, VIEWPORT),
  "Shift-click": (selection) => selectAt(selection, 7, VIEWPORT, { extend: true }),
  toggle: toggleRange,
  cancel: cancelRange,
};

test.each([
  ["none", "move", 5, null, false],
  ["none", "Shift-move", 5, 4, false],
  ["none", "click", 7, null, false],
  ["none", "Shift-click", 7, 4, false],
  ["none", "toggle", 4, 4, true],
  ["none", "cancel", 4, null, false],
  ["sticky", "move", 5, 2, true],
  ["sticky", "Shift-move", 5, 2, false],
  ["sticky", "click", 7, null, false],
  ["sticky", "Shift-click", 7, 2, false],
  ["sticky", "toggle", 4, null, false],
  ["sticky", "cancel", 4, null, false],
  ["shifted", "move", 5, null, false],
  ["shifted", "Shift-move", 5, 2, false],
  ["shifted", "click", 7, null, false],
  ["shifted", "Shift-click", 7, 2, false],
  ["shifted", "toggle", 4, null, false],
  ["shifted", "cancel", 4, null, false],
])("from %s, a %s gives cursor %p, anchor %p, sticky %p", (state, change, cursor, anchor, sticky) => {
  expect(CHANGES[change](STATES[state])).toEqual({ cursor, offset: 0, anchor, sticky });
});

test("a range holds both its ends, on either side of the anchor", () => {
  expect(selectedRows(STATES.none)).toEqual({ first: 4, last: 4 });
  expect(selectedRows(STATES.sticky)).toEqual({ first: 2, last: 4 });
  expect(selectedRows(moveSelection(STATES.sticky, "home", VIEWPORT))).toEqual({ first: 0, last: 2 });
});

test("a range from the first row stays in the list, and the window follows it", () => {
  const whole = { cursor: 9, offset: 2, anchor: 0 };
  expect(moveSelection(toggleRange(NO_SELECTION), "end", VIEWPORT)).toMatchObject(whole);
  expect(selectAt(CHANGES["Shift-move"](NO_SELECTION), 99, VIEWPORT, { extend: true })).toMatchObject(whole);
});
