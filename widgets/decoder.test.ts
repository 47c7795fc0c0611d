// Bytes in, events out, wherever the reads end.

import { expect, test } from "bun:test";
import fc from "fast-check";
import { InputDecoder } from "./decoder.ts";
import { keyName, parseKeys } from "./keys.ts";

const bytes = (text) => new TextEncoder().encode(text);
const names = (events) => events.map((event) => (event.type === "key" ? keyName(event) : event.type)).join("");

const CASES = Object.entries({
  j: "j",
  G: "G",
  é: "é",
  "😀": "😀",
  " ": "<space>",
  "\r": "<enter>",
  "\t": "<tab>",
  "\x7f": "<backspace>",
  "\x12": "<c-r>",
  "\0": "<c-space>",
  "\x1bb": "<a-b>",
  "\x1bB": "<a-B>",
  "\x1b\r": "<a-enter>",
  "\x1b\x12": "<c-a-r>",
  "\x1b[A": "<up>",
  "\x1bOA": "<up>",
  "\x1b[1;2A": "<s-up>",
  "\x1b[a": "<s-up>",
  "\x1b[1;5C": "<c-right>",
  "\x1b[Z": "<s-tab>",
  "\x1b[6~": "<pgdown>",
  "\x1b[3;3~": "<a-delete>",
  "\x1b[1~": "<home>",
  "\x1bOP": "<f1>",
  "\x1b[15~": "<f5>",
  "\x1b[[E": "<f5>",
  "\x1b[24;2~": "<s-f12>",
  "\x1b\x1b[B": "<esc><down>",
  "\x1b[<64;1;1M": "mouse",
  "\x1b[200~q\x1b[A日\x1b[201~": "paste",
  "\x1b[?2026;2$y": "",
  "\x1b[12;40R": "",
  "\x1b[?62;4c": "",
  "\x1b[I": "",
  "\x1b[99~": "",
  "\x1b[2$": "",
  "\x1b]11;rgb:00/00/00\x07": "",
  "\x1bP>|term(1)\x1b\\": "",
});

function decode(...chunks) {
  const decoder = new InputDecoder();
  return [...chunks.flatMap((chunk) => decoder.push(chunk)), ...decoder.flush()];
}

test.each(CASES)("%j is %j", (sequence, name) => {
  expect(names(decode(bytes(sequence)))).toBe(name);
});

test("input split anywhere means the same", () => {
  const property = fc.property(fc.array(fc.constantFrom(...CASES)), fc.array(fc.nat(60)), (cases, cuts) => {
    const all = bytes(cases.map(([sequence]) => sequence).join(""));
    const edges = [0, ...cuts.sort((a, b) => a - b), Number.POSITIVE_INFINITY];
    const events = decode(...edges.slice(1).map((end, index) => all.subarray(edges[index], end)));
    expect(events).toEqual(decode(all));
    expect(names(events)).toBe(cases.map(([, name]) => name).join(""));
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test("garbage read a byte at a time means what it does whole", () => {
  const byte = fc.constantFrom(...bytes("\x1b\x1b\x1b[[O]P_G12;$y~A\\\x07é"));
  const property = fc.property(fc.array(byte, { maxLength: 16, size: "max" }), (all) => {
    expect(decode(...all.map((one) => Uint8Array.of(one)))).toEqual(decode(Uint8Array.from(all)));
  });
  fc.assert(property, { seed: 2, numRuns: 5000 });
});

test("Esc is held briefly, half a sequence for longer, and neither eats the next key", () => {
  const decoder = new InputDecoder();
  expect(decoder.push(bytes("\x1b"))).toEqual([]);
  const escapeWait = decoder.waitMs;
  expect(names(decoder.flush())).toBe("<esc>");
  decoder.push(bytes("\x1b[1;"));
  expect(decoder.waitMs).toBeGreaterThan(escapeWait);
  expect(decoder.flush()).toEqual([]);
  expect(names(decoder.push(bytes("q")))).toBe("q");
  expect(decoder.waitMs).toBeUndefined();
});

test("events carry their details", () => {
  const plain = { ctrlKey: false, metaKey: false, shiftKey: false };
  expect(decode(bytes("G\x1b[<48;10;5M\x1b[<2;1;2m\x1b[200~a\r\nb\rc\x1b[201~"))).toEqual([
    { type: "key", key: "g", sequence: "G", ...plain, shiftKey: true },
    { type: "mouse", action: "drag", button: "left", x: 9, y: 4, ...plain, ctrlKey: true },
    { type: "mouse", action: "release", button: "right", x: 0, y: 1, ...plain },
    { type: "paste", text: "a\nb\nc" },
  ]);
});

test("key notation reads back what it writes", () => {
  for (const [, name] of CASES) if (name !== "mouse" && name !== "paste") expect(names(parseKeys(name))).toBe(name);
  expect(names(parseKeys("jj<Tab><C-R><lt>a<5 <a->>"))).toBe("jj<tab><c-r><a<5<space><a->>");
  expect(parseKeys("<s-up>")).toEqual(decode(bytes("\x1b[1;2A")));
});

test("a key that does not exist, or that no terminal can send, is an error", () => {
  expect(() => parseKeys("j<entr>")).toThrow(/unknown key <entr>.*<enter>/);
  expect(() => parseKeys("<constructor>")).toThrow("unknown key");
  expect(() => parseKeys("<c-i>")).toThrow("cannot tell the key <c-i> from <tab>");
  expect(() => parseKeys("<s-enter>")).toThrow("from <enter>");
});
