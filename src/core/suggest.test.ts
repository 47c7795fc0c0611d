// Which slips get a suggestion.

import { expect, test } from "bun:test";
import { nearestWord } from "./suggest.ts";

test.each([
  ["stauts", "status"],
  ["TRUSTED_PROXIES", "trustedProxies"],
  ["proxies", "trustedProxies"],
  ["user_agent", "agent"],
  ["zt", "tz"],
  ["colour", null],
  ["x", null],
  ["", null],
])("%p suggests %p", (word, meant) => {
  expect(nearestWord(word, ["status", "trustedProxies", "agent", "tz", "b"])).toBe(meant);
});
