// Damage to a log line, of the kinds that parsers trip over.

import fc from "fast-check";

const SPLINTERS = [
  ...'"\\ \t\r\0[]{}:,=-+#%|/.09e\xff\xc3',
  "\\u",
  "\\x",
  '" "',
  "\x1b[",
  "9".repeat(30),
  "[".repeat(99),
];

const edit = fc.record({
  at: fc.nat(),
  removed: fc.oneof(fc.nat(2), fc.nat(40), fc.constant(Number.POSITIVE_INFINITY)),
  inserted: fc.oneof(fc.constant(""), fc.constantFrom(...SPLINTERS)),
});

/** Text of one byte a character. */
export function mutationsOf(line) {
  return fc.array(edit, { minLength: 1, maxLength: 3 }).map((edits) =>
    edits.reduce((text, { at, removed, inserted }) => {
      const start = at % (text.length + 1);
      return text.slice(0, start) + inserted + text.slice(start + removed);
    }, line),
  );
}
