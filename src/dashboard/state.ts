// All that the user has chosen on the screen. It is plain data: an action gives a new state.

import { LIST_START, type ListState } from "../../widgets/list.ts";

export type PaneId = "alerts" | "top" | "stats";
export const PANES: readonly PaneId[] = ["alerts", "top", "stats"];

export const WINDOWS_SECONDS: readonly number[] = [10, 120, 900, 3600, Number.POSITIVE_INFINITY];
export const DEFAULT_WINDOW_SECONDS = 120;

export interface State {
  focus: PaneId;
  /** Null until the user chooses, which lets an old log open on all that it covers. */
  windowSeconds: number | null;
  /** The chosen entry and the first line shown. Null follows new entries. */
  alerts: ListState | null;
  top: ListState;
}

export const FIRST_STATE: State = { focus: "alerts", windowSeconds: null, alerts: null, top: LIST_START };
