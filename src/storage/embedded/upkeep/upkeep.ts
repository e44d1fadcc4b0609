import { SerialQueue } from '../../../model/serial-queue.js';
import type { Contents } from '../contents/contents.js';
import type { DamageReport, Log } from '../../report.js';
import { Chore } from './chore.js';
import { flushFrozen } from './flusher.js';
import { Merger } from './merger.js';
import { SegmentMender } from './segment-mender.js';
import type { Workshop } from './workshop.js';

/** Writes wait for a flush. */
const LONGEST_FLUSH_RETRY_MS = 8000;
/** A merge that fails for lack of space fills the disk each time it is tried. */
const LONGEST_MERGE_RETRY_MS = 30 * 60_000;

/** The store's background work. Flushes and merges run side by side, so that a long merge holds up no write. */
export class Upkeep {
  readonly flushes: Chore;
  readonly merges: Chore;
  readonly mender: SegmentMender;
  private readonly merger: Merger;
  private readonly stopping = new AbortController();

  constructor(contents: Contents, workshop: Workshop, partitionBytes: number, damage: DamageReport, log: Log) {
    const segmentJobs = new SerialQueue();
    this.mender = new SegmentMender(contents, workshop, segmentJobs, damage, log);
    this.merger = new Merger(contents, workshop, segmentJobs, damage, this.stopping.signal);
    this.merges = new Chore({
      purpose: 'merge files',
      work: () => this.merger.tidy(),
      longestRetryMs: LONGEST_MERGE_RETRY_MS,
      log,
    });
    this.flushes = new Chore({
      purpose: 'write out recent samples',
      work: async () => {
        await flushFrozen(contents, workshop, partitionBytes);
        this.merges.request();
      },
      longestRetryMs: LONGEST_FLUSH_RETRY_MS,
      log,
    });
  }

  compact(): Promise<void> {
    return this.merges.run(() => this.merger.compact());
  }

  /** Abandons a merge, which can be done again, and ends the retries. A flush can still be run. */
  async stop(): Promise<void> {
    const stopped = Promise.all([this.merges.stop(), this.flushes.stop(), this.mender.chore.stop()]);
    this.stopping.abort();
    await stopped;
  }
}
