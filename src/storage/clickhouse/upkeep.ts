import { messageOf } from '../../model/errors.js';
import type { SeriesId } from '../../model/series.js';
import type { Log } from '../report.js';
import type { Purge } from './purge.js';
import type { Handles } from './series/handles.js';

const COUNT_EVERY_MS = 10_000;
/** However many series there are, a node spends no more of ClickHouse's time on counting them. */
const COUNTING_SHARE = 0.01;
const HOUR_MS = 3_600_000;

/** What a node does now and then. It has no timer: it goes on while news is being read, and so while ClickHouse is there. */
export class Upkeep {
  private countAt = performance.now() + COUNT_EVERY_MS;
  private purgeAt = performance.now() + COUNT_EVERY_MS;
  private sweepAt = performance.now() + HOUR_MS;
  private isStopped = false;

  constructor(
    private readonly handles: Handles,
    private readonly count: () => Promise<void>,
    private readonly purge: Purge,
    private readonly log: Log,
  ) {}

  startWhatIsDue(): void {
    const now = performance.now();
    if (now >= this.countAt) {
      this.countAt = Infinity;
      // If ClickHouse has gone, the next news says so.
      void this.count()
        .catch(() => {})
        .then(() => (this.countAt = now + Math.max(COUNT_EVERY_MS, (performance.now() - now) / COUNTING_SHARE)));
    }
    if (now >= this.purgeAt) {
      this.purgeAt = now + HOUR_MS;
      this.purge.runIfDue().catch((error: unknown) => {
        if (!this.isStopped) this.log.warn(`cannot free the space of deleted and expired data: ${messageOf(error)}`);
      });
    }
  }

  /** The ids that the engine must now forget, so that memory follows the series in use. */
  takeLapsing(): SeriesId[] {
    if (performance.now() < this.sweepAt) return [];
    this.sweepAt = performance.now() + HOUR_MS;
    return this.handles.sweep();
  }

  stop(): void {
    this.isStopped = true;
  }
}
