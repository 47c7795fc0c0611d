// A format that comes in variants: stages in a row, each a choice of layouts. The first that matches is taken.

import { compileLayout, nginxPieces } from "./compile.ts";
import type { Draft, Format } from "./draft.ts";
import type { Escape } from "./escapes.ts";
import { type Layout, matchLayout } from "./layout.ts";

export interface Variant {
  /** In nginx's syntax. */
  text: string;
  /** What the format is called when this variant matches, if that changes. */
  name?: string;
}

export interface Preset {
  name: string;
  escapes?: Escape;
  stages: readonly (readonly Variant[])[];
  /** Reads whatever follows the last stage. Without it the line must end there. */
  readRest?: (draft: Draft, start: number, end: number) => void;
}

export class StagedFormat implements Format {
  private readonly preset: Preset;
  private readonly stages: { layout: Layout; name: string | undefined }[][];

  constructor(preset: Preset) {
    this.preset = preset;
    this.stages = preset.stages.map((variants, stage) => {
      const endsLine = stage === preset.stages.length - 1 && preset.readRest === undefined;
      return variants.map(({ text, name }) => ({
        layout: compileLayout(nginxPieces(text), { escapes: preset.escapes, endsLine }),
        name,
      }));
    });
  }

  scan(draft: Draft, start: number, end: number): boolean {
    draft.begin(this.preset.name);
    let at = start;
    for (let stage = 0; stage < this.stages.length; stage++) {
      const variants = this.stages[stage];
      const count = draft.count;
      let matchEnd = -1;
      for (let index = 0; index < variants.length && matchEnd < 0; index++) {
        draft.count = count;
        const { layout, name } = variants[index];
        matchEnd = matchLayout(layout, draft, at, end);
        if (matchEnd >= 0 && name !== undefined) draft.formatName = name;
      }
      if (matchEnd < 0) return false;
      at = matchEnd;
    }
    if (at < end) this.preset.readRest?.(draft, at, end);
    return draft.finish(start);
  }
}
