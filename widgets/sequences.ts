// What each whole character or escape sequence from a terminal means.

import type { InputEvent, KeyEvent, Modifiers, MouseEvent } from "./events.ts";

const PLAIN: Modifiers = { ctrlKey: false, metaKey: false, shiftKey: false };

const BY_CHARACTER: Readonly<Record<string, string>> = {
  "\r": "return",
  "\n": "return",
  "\t": "tab",
  "\b": "backspace",
  "\x7f": "backspace",
  "\x1b": "escape",
  " ": "space",
};

const BY_LETTER: Readonly<Record<string, string>> = {
  A: "up",
  B: "down",
  C: "right",
  D: "left",
  H: "home",
  F: "end",
  P: "f1",
  Q: "f2",
  R: "f3",
  S: "f4",
};

const BY_NUMBER: Readonly<Record<string, string>> = {
  1: "home",
  2: "insert",
  3: "delete",
  4: "end",
  5: "pageup",
  6: "pagedown",
  7: "home",
  8: "end",
  ...Object.fromEntries([11, 12, 13, 14, 15, 17, 18, 19, 20, 21, 23, 24].map((code, index) => [code, `f${index + 1}`])),
};

export function characterKey(character: string): KeyEvent {
  const named = BY_CHARACTER[character];
  if (named) return keyEvent(named, character);
  if (character === "\0") return keyEvent("space", character, { ctrlKey: true });
  if (character < " ") {
    return keyEvent(String.fromCharCode(character.charCodeAt(0) + 64).toLowerCase(), character, { ctrlKey: true });
  }
  if (/^[A-Z]$/.test(character)) return keyEvent(character.toLowerCase(), character, { shiftKey: true });
  return keyEvent(character, character);
}

/** The meaning of a CSI or SS3 sequence; nothing for a terminal's reply or a key that we do not know. */
export function sequenceEvent(sequence: string): InputEvent | undefined {
  const body = sequence.slice(1);
  if (body === "[Z") return keyEvent("tab", sequence, { shiftKey: true });
  if (body === "OM") return keyEvent("return", sequence);
  // The Linux console and rxvt have spellings of their own.
  if (/^\[\[[A-E]$/.test(body)) return keyEvent(`f${body.charCodeAt(2) - 64}`, sequence);
  if (/^[[O][a-d]$/.test(body)) {
    return keyEvent(BY_LETTER[body[1].toUpperCase()], sequence, {
      shiftKey: body[0] === "[",
      ctrlKey: body[0] === "O",
    });
  }
  const mouse = /^\[<(\d+);(\d+);(\d+)([Mm])$/.exec(body);
  if (mouse) return mouseEvent(Number(mouse[1]), Number(mouse[2]) - 1, Number(mouse[3]) - 1, mouse[4] === "m");

  const lettered = /^(?:\[(?:1;(\d+)|1)?|O(?:1;)?(\d+)?)([A-Z])$/.exec(body);
  const numbered = /^\[(\d+)(?:;(\d+))?~$/.exec(body);
  const key = lettered ? BY_LETTER[lettered[3]] : numbered && BY_NUMBER[numbered[1]];
  const bits = Number(lettered?.[1] ?? lettered?.[2] ?? numbered?.[2] ?? 1) - 1;
  if (!key || bits < 0 || bits > 15) return undefined;
  return keyEvent(key, sequence, { shiftKey: (bits & 1) > 0, metaKey: (bits & 10) > 0, ctrlKey: (bits & 4) > 0 });
}

/** What xterm sends for a named key; the reverse of `characterKey` and `sequenceEvent`. */
export function namedKeySequence(key: string, { ctrlKey, metaKey, shiftKey }: Modifiers): string | undefined {
  const codeIn = (table: Readonly<Record<string, string>>) => Object.keys(table).find((code) => table[code] === key);
  const modifier = 1 + Number(shiftKey) + 2 * Number(metaKey) + 4 * Number(ctrlKey);
  const letter = codeIn(BY_LETTER);
  if (letter) return modifier > 1 ? `\x1b[1;${modifier}${letter}` : `\x1b${/f\d/.test(key) ? "O" : "["}${letter}`;
  const number = codeIn(BY_NUMBER);
  if (number) return modifier > 1 ? `\x1b[${number};${modifier}~` : `\x1b[${number}~`;
  let sequence = codeIn(BY_CHARACTER);
  if (key === "tab" && shiftKey) sequence = "\x1b[Z";
  if (key === "space" && ctrlKey) sequence = "\0";
  return sequence && metaKey ? `\x1b${sequence}` : sequence;
}

function keyEvent(key: string, sequence: string, modifiers: Partial<Modifiers> = {}): KeyEvent {
  return { type: "key", key, sequence, ...PLAIN, ...modifiers };
}

function mouseEvent(code: number, x: number, y: number, released: boolean): MouseEvent | undefined {
  if (code >= 128) return undefined;
  const wheel = code >= 64;
  const buttons = wheel ? (["up", "down", "left", "right"] as const) : (["left", "middle", "right", "none"] as const);
  return {
    type: "mouse",
    action: wheel ? "wheel" : released ? "release" : code & 32 ? "drag" : "press",
    button: buttons[code & 3],
    x,
    y,
    shiftKey: (code & 4) > 0,
    metaKey: (code & 8) > 0,
    ctrlKey: (code & 16) > 0,
  };
}
