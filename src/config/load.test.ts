// Finding the config, and reading its settings.

import { afterAll, expect, test } from "bun:test";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseCidr } from "../core/address.ts";
import { UsageError } from "../core/failure.ts";
import { loadConfig, usualPaths } from "./load.ts";

const folder = mkdtempSync(join(tmpdir(), "tailtop-config-"));
const path = join(folder, "tailtop", "config.yml");
mkdirSync(join(folder, "tailtop"));
afterAll(() => rmSync(folder, { recursive: true }));

function load(content) {
  writeFileSync(path, content);
  return loadConfig(undefined, { XDG_CONFIG_HOME: folder });
}

test("the usual places never lead into the current folder", () => {
  const system = "/etc/tailtop/config.yml";
  expect(usualPaths({ XDG_CONFIG_HOME: "/x", HOME: "/h" })).toEqual(["/x/tailtop/config.yml", system]);
  expect(usualPaths({ XDG_CONFIG_HOME: ".", HOME: "/h" })).toEqual(["/h/.config/tailtop/config.yml", system]);
  expect(usualPaths({ HOME: "" })).toEqual([system]);
});

test("a file reads the same however it was saved", async () => {
  const text = "format: combined\ntz: +02:00\ntrustedProxies: [10.0.0.0/8]\nkeys:\n  peer: req.ip\n";
  const trustedProxies = [parseCidr("10.0.0.0/8")];
  const expected = { path, format: "combined", tz: "+02:00", trustedProxies, keys: { peer: "req.ip" } };
  const windows = `\uFEFF${text.replaceAll("\n", "\r\n")}`;
  const wide = () => Buffer.from(windows, "utf16le");
  for (const content of [text, windows, wide(), wide().swap16()]) expect(await load(content)).toStrictEqual(expected);
});

test("an empty file sets nothing, and none trusts nobody", async () => {
  for (const text of ["", "# tz: UTC\n", "---\n"]) expect(await load(text)).toEqual({ path });
  expect(await load("trustedProxies: none\nkeys:\n")).toEqual({ path, trustedProxies: [], keys: {} });
});

test("all faults come at once, in the file's order", async () => {
  const text = "fromat: a\ntz: UTC\ntz: Mars\ntrustedProxies: [10.0.0.0/33, 7]\nkeys: {referer: r, pear: p}";
  const error = await load(text).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(UsageError);
  expect(error.message.replaceAll(`${path}:`, "").split("\n")).toEqual([
    '1:1: unknown key "fromat". Did you mean "format"?',
    '3:1: "tz" is already given on line 2. Keep one of the two.',
    expect.stringContaining('3:5: tz: unknown time zone "Mars".'),
    '4:18: trustedProxies[0]: "10.0.0.0/33" is not an address or a range. Write one such as 10.0.0.0/8.',
    expect.stringContaining("4:31: trustedProxies[1]: expected text, but found the number 7."),
    '5:8: keys: unknown key "referer". Did you mean "referrer"?',
    '5:20: keys: unknown key "pear". Did you mean "peer"?',
  ]);
});

test("a named file must be readable", async () => {
  await expect(loadConfig(join(folder, "absent.yml"), {})).rejects.toThrow("absent.yml: no such file");
  await expect(loadConfig(folder, {})).rejects.toThrow("it is a folder");
  expect(await loadConfig("/dev/null", {})).toEqual({ path: "/dev/null" });
});
