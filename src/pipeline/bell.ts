// Lets a loop sleep until there is something to do. A ring that comes while it works is not lost.

export class Bell {
  private rung = false;
  private wakeSleeper: (() => void) | null = null;

  readonly ring = (): void => {
    this.rung = true;
    this.wakeSleeper?.();
  };

  async wait(mostMs: number): Promise<void> {
    if (!this.rung) {
      let timer: ReturnType<typeof setTimeout> | undefined;
      await new Promise<void>((resolve) => {
        this.wakeSleeper = resolve;
        timer = setTimeout(resolve, mostMs);
      });
      clearTimeout(timer);
      this.wakeSleeper = null;
    }
    this.rung = false;
  }
}
