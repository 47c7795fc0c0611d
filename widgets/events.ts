// What the user can do at a terminal.

export interface Modifiers {
  readonly ctrlKey: boolean;
  readonly metaKey: boolean;
  readonly shiftKey: boolean;
}

/** Shaped like Cliffy's key press event. To match a binding, compare `keyName(event)`. */
export interface KeyEvent extends Modifiers {
  readonly type: "key";
  /** A character (A to Z in lower case, with `shiftKey`), or a name: `return`, `escape`, `space`, `pageup`, `f5`. */
  readonly key: string;
  /** What the terminal sent. */
  readonly sequence: string;
}

export interface MouseEvent extends Modifiers {
  readonly type: "mouse";
  readonly action: "press" | "release" | "drag" | "wheel";
  /** For the wheel, the way that it turned. */
  readonly button: "left" | "middle" | "right" | "up" | "down" | "none";
  readonly x: number;
  readonly y: number;
}

export interface PasteEvent {
  readonly type: "paste";
  /** Lines end in "\n". */
  readonly text: string;
}

export type InputEvent = KeyEvent | MouseEvent | PasteEvent;
