/** Something that readers may still be using when the store is done with it. It starts with one holder: its maker. */
export abstract class Shared {
  private holders = 1;
  private afterwards: (() => void) | undefined;

  hold(): void {
    this.holders++;
  }

  release(): void {
    if (--this.holders > 0) return;
    this.dispose();
    this.afterwards?.();
  }

  /** The maker's release. `afterwards` runs once the last reader has let go too. */
  retire(afterwards?: () => void): void {
    this.afterwards = afterwards;
    this.release();
  }

  protected abstract dispose(): void;
}
