// What reading a source has shown: its format, how many lines were understood, and samples of those that were not.

export interface UnparsedLine {
  text: string;
  /** From 1: where in `text` it stops matching. */
  column: number;
  reason: string;
}

const MOST_SAMPLES = 50;

export class Findings {
  readonly source: string;
  formatName: string | null = null;
  requests = 0;
  unparsed = 0;
  readonly samples: UnparsedLine[] = [];

  constructor(source: string) {
    this.source = source;
  }

  /** Counts a line that is no request. `describe` is called only if it is to be a sample. */
  reject(describe: () => UnparsedLine): void {
    this.unparsed++;
    if (this.samples.length < MOST_SAMPLES) this.samples.push(describe());
  }
}
