// Moving in a list.

import { expect, test } from "bun:test";
import { keepCursorVisible, LIST_START, moveCursor, scroll } from "./list.ts";

const VIEW = { count: 20, height: 5 };

test("the window follows the cursor, and both stop at the ends", () => {
  let state = LIST_START;
  const path = ["up", "down", "pageDown", "end", "down", "pageUp", "home"].map((movement) => {
    state = moveCursor(state, movement, VIEW);
    return [state.cursor, state.offset];
  });
  expect(path).toEqual([
    [0, 0],
    [1, 0],
    [5, 4],
    [19, 15],
    [19, 15],
    [15, 11],
    [0, 0],
  ]);
});

test("a list that shrinks takes its cursor along", () => {
  expect(keepCursorVisible({ cursor: 19, offset: 15 }, { count: 7, height: 5 })).toEqual({ cursor: 6, offset: 2 });
  expect(keepCursorVisible({ cursor: 19, offset: 15 }, { count: 0, height: 0 })).toEqual(LIST_START);
});

test("a view without a cursor scrolls no further than its last page", () => {
  expect(["up", "down", "pageUp", "home", "end"].map((movement) => scroll(99, movement, VIEW))).toEqual([
    14, 15, 11, 0, 15,
  ]);
});
