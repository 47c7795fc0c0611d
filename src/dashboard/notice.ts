// What the user must know in order to read the figures rightly.

import { formatDateTime } from "../core/calendar.ts";
import type { FeedStatus } from "./feed.ts";
import type { Period } from "./period.ts";

export function noticeOf(status: FeedStatus, period: Period): string | null {
  const { problems } = status;
  if (problems.length > 0) return problems[0] + (problems.length > 1 ? ` (and ${problems.length - 1} more)` : "");
  const unread = status.sources.find((source) => source.requests === 0 && source.unparsed > 0);
  if (unread !== undefined) return `No line of ${unread.name} reads as a request so far. "tailtop check" shows why.`;
  if (!period.old) return null;
  const { fromSecond, toSecond } = period.range;
  return `No recent requests. Showing ${formatDateTime(fromSecond * 1000)} to ${formatDateTime((toSecond - 1) * 1000)}.`;
}
