// What keys do. An action gives the next state, or names the I/O to do; it does none itself.

import { type Movement, moveCursor } from "../../widgets/list.ts";
import { moveInAlerts } from "./panes/alerts.ts";
import { topViewport } from "./panes/top.ts";
import { PANES, type PaneId, type State, WINDOWS_SECONDS } from "./state.ts";
import type { View } from "./view.ts";

export type Effect = "quit" | "suspend" | "repaint";
export type Action = (view: View) => State | Effect;

function after<T>(choices: readonly T[], current: T, step: number): T {
  return choices[(choices.indexOf(current) + step + choices.length) % choices.length];
}

export function move(movement: Movement): Action {
  return (view) => {
    const { state } = view;
    if (state.focus === "alerts") return { ...state, alerts: moveInAlerts(view, movement) };
    return state.focus === "top" ? { ...state, top: moveCursor(state.top, movement, topViewport(view)) } : state;
  };
}

export function focus(pane: PaneId): Action {
  return ({ state }) => ({ ...state, focus: pane });
}

export function focusNext(step: number): Action {
  return ({ state }) => ({ ...state, focus: after(PANES, state.focus, step) });
}

export function nextWindow(step: number): Action {
  return ({ state, period }) => ({ ...state, windowSeconds: after(WINDOWS_SECONDS, period.windowSeconds, step) });
}
