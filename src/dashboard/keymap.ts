// Every key, as data. The footer is read from here too.

import { type Action, focus, focusNext, move, nextWindow } from "./actions.ts";
import { PANES, type PaneId, type State } from "./state.ts";

export interface KeyBinding {
  keys: readonly string[];
  /** The panes in which it works. All of them, if not given. */
  panes?: readonly PaneId[];
  hint?: { keys: string; does: string };
  run: Action;
}

const LISTS: readonly PaneId[] = ["alerts", "top"];

const KEY_MAP: readonly KeyBinding[] = [
  { keys: ["j", "<down>"], panes: LISTS, hint: { keys: "j/k", does: "scroll" }, run: move("down") },
  { keys: ["k", "<up>"], panes: LISTS, run: move("up") },
  { keys: ["<pgdown>"], panes: LISTS, run: move("pageDown") },
  { keys: ["<pgup>"], panes: LISTS, run: move("pageUp") },
  { keys: ["g", "<home>"], panes: LISTS, run: move("home") },
  { keys: ["G", "<end>"], panes: LISTS, run: move("end") },
  { keys: ["w"], hint: { keys: "w", does: "window" }, run: nextWindow(1) },
  { keys: ["W"], run: nextWindow(-1) },
  { keys: ["<tab>"], hint: { keys: "tab", does: "next pane" }, run: focusNext(1) },
  { keys: ["<s-tab>"], run: focusNext(-1) },
  ...PANES.map((pane, index) => ({ keys: [String(index + 1)], run: focus(pane) })),
  { keys: ["<c-l>"], run: () => "repaint" },
  { keys: ["<c-z>"], run: () => "suspend" },
  { keys: ["q", "<c-c>"], hint: { keys: "q", does: "quit" }, run: () => "quit" },
];

export function bindingsFor(state: State): KeyBinding[] {
  return KEY_MAP.filter(({ panes }) => panes?.includes(state.focus) ?? true);
}
