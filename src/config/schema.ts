// The config's top level: one line a section. Maps are strict, so that a misspelt key is never passed over.

import * as z from "zod";
import { format } from "./sections/format.ts";
import { keys } from "./sections/keys.ts";
import { notify } from "./sections/notify.ts";
import { rules } from "./sections/rules.ts";
import { trustedProxies } from "./sections/trusted-proxies.ts";
import { tz } from "./sections/tz.ts";

export const settings = z.strictObject({ format, tz, trustedProxies, keys, rules, notify }).partial();

export type Settings = z.output<typeof settings>;

/** For the commands that notify nobody, which must not need the receivers' secrets in their environment. */
export const settingsWithoutReceivers = settings.extend({
  notify: z
    .unknown()
    .transform(() => undefined)
    .optional(),
});
