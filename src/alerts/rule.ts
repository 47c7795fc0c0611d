// What an alert rule is, and the built-in one.

export interface Rule {
  name: string;
  /** Requests a second. */
  above: number;
  windowSeconds: number;
}

export function highTraffic(threshold = 10, windowSeconds = 120): Rule {
  return { name: "high-traffic", above: threshold, windowSeconds };
}
