// What could come next in the filter line: a field's name, or a value that has been seen.

import { NUMBER_FIELDS } from "../query/filter.ts";
import { clauseFor } from "../query/filter-text.ts";
import type { View } from "./view.ts";

/** A field, an operator and perhaps some of a list, and then the start of a value. */
const AT_VALUE = /([\w.]+)(?:\s*(?:!?=|[<>]=?)\s*|\s+(?:not\s+)?in\s+[([]?(?:[^()[\],]*,\s*)*)("[^"]*|[^\s()[\],"=]*)$/;
const AT_FIELD = /(?:^\s*|\(\s*|\b(?:and|or|not)\s+)([\w.]*)$/;
const AT_JOINT = /\S\s+([a-z]*)$/;

function typedBefore({ state: { prompt } }: View): string | null {
  // Only the end is looked at, however much was pasted.
  return prompt?.kind === "filter" ? prompt.editor.text.slice(0, prompt.editor.cursor).slice(-200) : null;
}

/** The field whose values are wanted. */
export function completionField(view: View): string | null {
  const field = AT_VALUE.exec(typedBefore(view) ?? "")?.[1] ?? null;
  return field !== null &&
    view.figures?.fields.includes(field) &&
    (field === "status" || !NUMBER_FIELDS.includes(field))
    ? field
    : null;
}

/** Each option replaces the text from `start` to the cursor. */
export function completionsOf(view: View): { start: number; options: string[] } {
  const before = typedBefore(view);
  const cursor = view.state.prompt?.editor.cursor ?? 0;
  const offer = (typed: string, all: readonly string[]): { start: number; options: string[] } => {
    const wanted = typed.replace(/^"/, "").toLowerCase();
    const matching = all.filter((option) => option !== typed && option.toLowerCase().includes(wanted));
    const starts = (option: string): number => Number(!option.replace(/^"/, "").toLowerCase().startsWith(wanted));
    return { start: cursor - typed.length, options: matching.sort((a, b) => starts(a) - starts(b)) };
  };
  if (before === null) return offer("", []);
  const value = AT_VALUE.exec(before);
  if (value !== null) {
    const seen = view.figures?.values?.field === value[1] ? view.figures.values.values : [];
    const written = seen.map((each) => clauseFor(value[1], [each], { exclude: false }).replace(/^[^=]*=/, ""));
    return offer(value[2], value[1] === "status" ? ["5xx", "4xx", ...written] : written);
  }
  const field = AT_FIELD.exec(before);
  if (field !== null) return offer(field[1], view.figures?.fields ?? []);
  const joint = AT_JOINT.exec(before);
  return offer(joint?.[1] ?? "", joint === null ? [] : ["and", "or"]);
}
