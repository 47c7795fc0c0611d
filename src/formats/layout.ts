// Matches a line against a compiled format string: fields with literal text between them. It never backtracks.

import {
  BACKSLASH,
  CLOSE_BRACKET,
  COLON,
  COMMA,
  DASH,
  findQuoteOrBackslash,
  hasAt,
  isDigit,
  isLetter,
  OPEN_BRACKET,
  PLUS,
  QUOTE,
  SPACE,
  skipBlanks,
  TAB,
} from "./ascii.ts";
import { type Binding, Role } from "./binding.ts";
import type { Draft } from "./draft.ts";
import { Escape } from "./escapes.ts";

/** How a field's end is found. */
export const Shape = {
  /** At its closing quote. */
  Quoted: 0,
  /** At a blank, or at the literal that follows. */
  Word: 1,
  /** At the literal that follows; it may hold spaces. */
  Phrase: 2,
  /** Words joined by ", " or " : ", as nginx lists upstreams. */
  List: 3,
  /** A list of addresses or host names. */
  Addresses: 4,
  /** A time says itself where it ends. */
  Time: 5,
} as const;
export type Shape = (typeof Shape)[keyof typeof Shape];

export interface Step {
  shape: Shape;
  binding: Binding;
  escapes: Escape;
  /** The text that follows the field. */
  literal: Uint8Array;
  next: Step | null;
  /** For messages: "a status". */
  description: string;
  literalDescription: string;
}

export interface Layout {
  /** The text before the first field. */
  lead: Uint8Array;
  leadDescription: string;
  first: Step | null;
  /** Whether the line must end where the layout does. */
  endsLine: boolean;
}

const ADDRESS_BYTES = Uint8Array.from({ length: 256 }, (_, byte) =>
  Number(isDigit(byte) || isLetter(byte) || ".:-_%[]*".includes(String.fromCharCode(byte))),
);

/** Set by the `…End` functions: whether the field holds an escape. */
let escaped = false;

/** Gives where the layout's match ends, or -1. */
export function matchLayout(layout: Layout, draft: Draft, start: number, end: number): number {
  const bytes = draft.bytes;
  if (!hasAt(bytes, start, end, layout.lead)) return failAt(draft, start, layout.leadDescription);
  let at = start + layout.lead.length;
  for (let step = layout.first; step !== null; step = step.next) {
    let fieldEnd: number;
    if (step.shape === Shape.Time) {
      fieldEnd = draft.takeTime(step.binding, at, end);
      if (fieldEnd < 0) return failAt(draft, at, step.description);
    } else {
      escaped = step.escapes > Escape.Backslash;
      if (step.shape === Shape.Quoted) fieldEnd = quotedEnd(step, draft, at, end, layout.endsLine);
      else if (step.shape === Shape.Word) fieldEnd = wordEnd(step, bytes, at, end);
      else if (step.shape === Shape.Addresses) fieldEnd = addressesEnd(step, bytes, at, end);
      else if (step.shape === Shape.Phrase) fieldEnd = phraseEnd(step, draft, at, end);
      else fieldEnd = listEnd(step, bytes, at, end);
      if (fieldEnd < 0 || !draft.take(step.binding, at, fieldEnd, escaped ? step.escapes : Escape.None)) {
        return failAt(draft, at, step.description);
      }
    }
    if (!hasAt(bytes, fieldEnd, end, step.literal)) {
      // Syslog and full disks cut lines off. One that lacks only the end of its last text is still a request.
      const cutOff = fieldEnd === end && step.next === null && step.shape === Shape.Quoted;
      return cutOff ? end : failAt(draft, fieldEnd, step.literalDescription);
    }
    at = fieldEnd + step.literal.length;
  }
  if (layout.endsLine && skipBlanks(bytes, at, end) < end) return failAt(draft, at, "the end of the line");
  return at;
}

function failAt(draft: Draft, at: number, expected: string): number {
  draft.fail(at, expected);
  return -1;
}

function quotedEnd(step: Step, draft: Draft, start: number, end: number, endsLine: boolean): number {
  const bytes = draft.bytes;
  const raw = step.escapes !== Escape.Backslash;
  for (
    let at = findQuoteOrBackslash(draft.view, start, end);
    at < end;
    at = findQuoteOrBackslash(draft.view, at, end)
  ) {
    if (bytes[at] === BACKSLASH) {
      escaped ||= !raw;
      at = Math.min(end, at + (raw ? 1 : 2));
      continue;
    }
    const beforeBlank = at + 1 === end || bytes[at + 1] === SPACE || bytes[at + 1] === TAB;
    if (step.literal.length === 1 && step.next === null) {
      if (at + 1 === end || (beforeBlank && !(raw && endsLine && skipBlanks(bytes, at + 1, end) < end))) return at;
    } else if (raw) {
      if (endsHere(step, draft, at, end)) return at;
    } else if (beforeBlank || step.literal[1] !== SPACE) return at;
    // Not every writer escapes a quote, so one that cannot be the closing one is text.
    at++;
  }
  return end;
}

function wordEnd(step: Step, bytes: Uint8Array, start: number, end: number): number {
  const stop = step.literal.length > 0 ? step.literal[0] : SPACE;
  let at = start;
  for (; at < end; at++) {
    const byte = bytes[at];
    if (byte === SPACE || byte === TAB || (byte === stop && hasAt(bytes, at, end, step.literal))) break;
    if (byte === BACKSLASH) escaped = true;
  }
  return at;
}

function listEnd(step: Step, bytes: Uint8Array, start: number, end: number): number {
  let at = wordEnd(step, bytes, start, end);
  while (at + 2 < end && bytes[at] === SPACE) {
    if (bytes[at - 1] === COMMA) at = wordEnd(step, bytes, at + 1, end);
    else if (bytes[at + 1] === COLON && bytes[at + 2] === SPACE) at = wordEnd(step, bytes, at + 3, end);
    else break;
  }
  return at;
}

function addressesEnd(step: Step, bytes: Uint8Array, start: number, end: number): number {
  const stop = step.literal.length > 0 ? step.literal[0] : SPACE;
  let at = start;
  if (bytes[at] === OPEN_BRACKET) while (at < end && ADDRESS_BYTES[bytes[at]] === 1 && bytes[at++] !== CLOSE_BRACKET);
  const first = at;
  for (; at < end; at++) {
    const byte = bytes[at];
    if (byte === stop && stop !== COLON) break;
    if (byte === COMMA) at += bytes[at + 1] === SPACE ? 1 : 0;
    else if (ADDRESS_BYTES[byte] === 0) break;
  }
  // In `address:port` the port follows the last colon, however many an IPv6 address has.
  if (stop === COLON)
    do at--;
    while (at >= first && bytes[at] !== COLON);
  return at > start && at >= first ? Math.min(at, end) : -1;
}

function phraseEnd(step: Step, draft: Draft, start: number, end: number): number {
  const bytes = draft.bytes;
  const stop = step.literal.length > 0 ? step.literal[0] : -1;
  let firstStop = -1;
  for (let at = start; at < end; at++) {
    const byte = bytes[at];
    if (byte === stop) {
      if (endsHere(step, draft, at, end)) return at;
      if (firstStop < 0 && hasAt(bytes, at, end, step.literal)) firstStop = at;
    } else if (byte === BACKSLASH && step.escapes === Escape.Backslash) {
      escaped = true;
      at++;
    } else if (byte === QUOTE && step.escapes === Escape.Backslash && at > start + 1) break;
  }
  // With no good end, the first one lets the next field say what is wrong.
  if (firstStop >= 0) return firstStop;
  return stop < 0 ? end : wordEnd(step, bytes, start, end);
}

/** Whether the literal is at `at`, and the next field could start after it. A user name may itself hold " [". */
function endsHere(step: Step, draft: Draft, at: number, end: number): boolean {
  if (!hasAt(draft.bytes, at, end, step.literal)) return false;
  if (step.next === null) return true;
  const after = at + step.literal.length;
  const role = step.next.binding.role;
  if (step.next.shape === Shape.Time) return !Number.isNaN(draft.readTime(step.next.binding, after, end));
  if (role !== Role.Status && role !== Role.Bytes) return true;
  const byte = draft.bytes[after];
  return isDigit(byte) || byte === DASH || byte === PLUS;
}
