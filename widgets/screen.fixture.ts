// Draws a widget on a blank screen and makes input for it, for tests.

import { type CellBuffer, createBuffer } from "./buffer.ts";
import type { InputEvent, MouseEvent, PasteEvent } from "./events.ts";
import { parseKeys } from "./keys.ts";
import type { Rect } from "./rect.ts";

export function drawn(width: number, height: number, draw: (buffer: CellBuffer, area: Rect) => void): string[] {
  const buffer = createBuffer(width, height);
  draw(buffer, buffer.area);
  return buffer.toLines();
}

export function mouse(x: number, y: number, more: Partial<MouseEvent> = {}): MouseEvent {
  return {
    type: "mouse",
    action: "press",
    button: "left",
    x,
    y,
    ctrlKey: false,
    metaKey: false,
    shiftKey: false,
    ...more,
  };
}

export function paste(text: string): PasteEvent {
  return { type: "paste", text };
}

/** A string stands for the keys that it names. */
export function eventsOf(inputs: readonly (string | InputEvent)[]): InputEvent[] {
  return inputs.flatMap((input): InputEvent[] => (typeof input === "string" ? parseKeys(input) : [input]));
}
