// The text formats that tailtop knows, as data.

import type { Preset } from "./staged.ts";

const NOTHING = { text: "" };

export const COMMON: Preset = {
  name: "common",
  stages: [
    [{ text: "$remote_addr - $remote_user [$time_local]" }, { text: "$remote_addr $_ $remote_name [$time_local]" }],
    [{ text: ' "$request" $status $body_bytes_sent' }],
    [{ text: ' "$http_referer" "$http_user_agent"', name: "combined" }, NOTHING],
  ],
  readRest: () => {},
};
