// Gives a popup input and draws it on a screen of some size, for tests.

import type { InputEvent } from "./events.ts";
import { drawPopup, type Popup, popupInput } from "./popup.ts";
import type { Outcome, PopupStyles } from "./popup-frame.ts";
import { drawn, eventsOf } from "./screen.fixture.ts";

export const STYLES: PopupStyles = {
  border: {},
  title: { bold: true },
  muted: { dim: true },
  accent: { fg: "cyan" },
  bad: { fg: "red" },
  selected: { inverse: true },
};

type Inputs = (string | InputEvent)[];

export function onScreen(width: number, height: number) {
  const screen = { x: 0, y: 0, width, height };
  const stillOpen = (outcome: Outcome<Popup>): Popup => {
    if (outcome.kind !== "open") throw new Error(`the popup closed too soon: ${outcome.kind}`);
    return outcome.popup;
  };
  const after = (popup: Popup, ...inputs: Inputs): Outcome<Popup> =>
    eventsOf(inputs).reduce<Outcome<Popup>>((outcome, event) => popupInput(stillOpen(outcome), event, screen), {
      kind: "open",
      popup,
    });
  const shown = (popup: Popup, ...inputs: Inputs): string[] =>
    drawn(width, height, (buffer) => drawPopup(buffer, screen, stillOpen(after(popup, ...inputs)), STYLES));
  return { after, shown };
}
