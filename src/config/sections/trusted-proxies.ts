// `trustedProxies`: whose X-Forwarded-For is believed.

import * as z from "zod";
import { type Cidr, parseCidr } from "../../core/address.ts";
import { UsageError } from "../../core/failure.ts";
import { readWith } from "../read-with.ts";

function rangeOf(text: string): Cidr {
  const range = parseCidr(text);
  if (range !== null) return range;
  const advice = text === "none" ? "To trust no proxy, write trustedProxies: none." : "Write one such as 10.0.0.0/8.";
  throw new UsageError(`${JSON.stringify(text)} is not an address or a range. ${advice}`);
}

export const trustedProxies = z
  .union([z.array(z.string().transform(readWith(rangeOf))), z.literal("none")])
  .transform((ranges): Cidr[] => (ranges === "none" ? [] : ranges))
  .describe("The addresses and ranges whose X-Forwarded-For is believed, or none.");
