// The I/O that actions ask for, and the doing of it.

import { writeFile } from "node:fs/promises";
import { homedir } from "node:os";
import { resolve } from "node:path";
import { confirmPopup } from "../../widgets/text-popup.ts";
import { codeOf, messageOf } from "../core/failure.ts";
import type { Backend } from "../query/query.ts";
import { withDialog } from "./dialogs.ts";
import { withEffect, withToast } from "./state.ts";
import type { Action } from "./view.ts";

export type Produce = (from: { backend: Backend; screen(): string }) => Promise<{ text: string; summary: string }>;

export type Effect =
  | { kind: "quit" | "suspend" | "repaint" }
  | { kind: "copy"; text: string }
  | { kind: "write"; path: string; produce: Produce; overwrite: boolean };

/** What effects need from around the dashboard. */
export interface Host {
  quit(): void;
  suspend(): void;
  repaint(): void;
  copy(text: string): void;
}

export interface Surroundings {
  host: Host;
  backend: Backend;
  screen(): string;
  /** Applies an action to the state as it is by then. */
  dispatch(action: Action): void;
}

export async function perform(effect: Effect, surroundings: Surroundings): Promise<void> {
  if (effect.kind === "copy") surroundings.host.copy(effect.text);
  else if (effect.kind === "write") surroundings.dispatch(await write(effect, surroundings));
  else surroundings.host[effect.kind]();
}

async function write(effect: Effect & { kind: "write" }, surroundings: Surroundings): Promise<Action> {
  const path = resolve(effect.path.replace(/^~(?=\/)/, homedir()));
  try {
    const { text, summary } = await effect.produce(surroundings);
    // Only for its owner, as a log holds what visitors would not have others see.
    await writeFile(path, text, { flag: effect.overwrite ? "w" : "wx", mode: 0o600 });
    return ({ state }) => withToast(state, `Wrote ${summary} to ${effect.path}`);
  } catch (error) {
    if (codeOf(error) !== "EEXIST") {
      const cause = messageOf(error).replace(/^\w+: |, \w+ '.*$/g, "");
      return ({ state }) => withToast(state, `Cannot write ${effect.path}: ${cause}. Choose another place.`, true);
    }
    const question = confirmPopup({ title: "Overwrite?", body: `${effect.path} exists already.` });
    return ({ state }) => withDialog(state, question, (view) => withEffect(view.state, { ...effect, overwrite: true }));
  }
}
