// Everything that drawing and actions may look at.

import type { FeedStatus } from "./feed.ts";
import type { Figures } from "./figures.ts";
import type { Geometry } from "./geometry.ts";
import type { Period } from "./period.ts";
import type { State } from "./state.ts";

export interface View {
  state: State;
  status: FeedStatus;
  period: Period;
  notice: string | null;
  geometry: Geometry;
  /** Null until the first answers are in. */
  figures: Figures | null;
}
