import { pace } from '../../model/pace.js';
import type { SeriesId } from '../../model/series.js';

/** Other writes get their turn after so many series. */
const SERIES_AT_ONCE = 512;
const RETRY_MS = 5000;

/** Background work that series become due for. It waits a while, so that many are done together. */
export class Backlog {
  private readonly due = new Set<SeriesId>();
  private timer: NodeJS.Timeout | undefined;
  private stopped = false;

  constructor(
    private readonly delayMs: number,
    private readonly work: (ids: SeriesId[]) => Promise<void>,
    private readonly report: (error: unknown) => void,
  ) {}

  add(id: SeriesId): void {
    this.due.add(id);
    this.schedule(this.delayMs);
  }

  /** Does all that is due now. What fails stays due. */
  async run(): Promise<void> {
    const ids = [...this.due];
    for (let start = 0; start < ids.length && !this.stopped; start += SERIES_AT_ONCE) {
      const page = ids.slice(start, start + SERIES_AT_ONCE);
      for (const id of page) this.due.delete(id);
      await this.work(page).catch((error: unknown) => {
        for (const id of page) this.add(id);
        throw error;
      });
      await pace();
    }
  }

  stop(): void {
    this.stopped = true;
    clearTimeout(this.timer);
  }

  private schedule(delayMs: number): void {
    if (!this.stopped) this.timer ??= setTimeout(() => void this.runInBackground(), delayMs).unref();
  }

  private async runInBackground(): Promise<void> {
    let delayMs = this.delayMs;
    try {
      await this.run();
    } catch (error) {
      this.report(error);
      delayMs += RETRY_MS;
    }
    this.timer = undefined;
    if (this.due.size > 0) this.schedule(delayMs);
  }
}
