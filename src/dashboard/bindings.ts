// Reading the key map: which bindings work here, running one, and the list of them that `?` shows.

import { span } from "../../widgets/line.ts";
import { menuPopup } from "../../widgets/menu.ts";
import { withDialog } from "./dialogs.ts";
import type { KeyBinding } from "./keymap.ts";
import { type State, withToast } from "./state.ts";
import type { Action, View } from "./view.ts";

/** `<c-f>` as `ctrl-f`. */
export function labelOfKey(key: string): string {
  if (key.length < 3) return key;
  return key
    .slice(1, -1)
    .replace(/^(?:[cas]-(?=.))+/, (modifiers) =>
      modifiers.replace("s-", "shift-").replace("c-", "ctrl-").replace("a-", "alt-"),
    );
}

export function bindingsHere({ bindings, focused }: View): KeyBinding[] {
  return bindings.filter(({ tabs }) => tabs?.includes(focused.tab.kind) ?? true);
}

export function bindingOfKey(view: View, key: string): KeyBinding | undefined {
  return bindingsHere(view).find(({ keys }) => keys.includes(key));
}

export function runBinding(view: View, binding: KeyBinding): State {
  const reason = binding.disabled?.(view) ?? null;
  return reason === null ? binding.run(view) : withToast(view.state, reason, true);
}

export const showKeys: Action = (view) => {
  const bindings = bindingsHere(view).filter(({ name }) => !/^(help|focus[2-9])$/.test(name));
  const items = bindings.map(({ keys, description, disabled }) => ({
    columns: [[span(keys.map(labelOfKey).join(" "), view.theme.key)], description],
    disabled: disabled?.(view) ?? undefined,
  }));
  return withDialog(view.state, menuPopup({ title: "Keys", items }), (later, { indexes: [index] }) =>
    runBinding(later, bindings[index]),
  );
};
