import type { Append } from '../log/entries.js';
import type { Log } from '../log/log.js';

const BATCH_LENGTH = 5000;
const BATCH_BYTES = 4 << 20;
/** The records of a slow source wait no longer than this for a batch to fill. */
const LINGER_MS = 100;

/** Commits appends in order, in batches of bounded size. After a failure it commits no more. */
export class BatchWriter {
  private batch: Append[] = [];
  private size = 0;
  private written: Promise<unknown> = Promise.resolve();
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly log: Log) {}

  async add(append: Append): Promise<void> {
    this.size += append.bytes.length;
    if (this.batch.push(append) >= BATCH_LENGTH || this.size >= BATCH_BYTES) return this.flush();
    // What fails here is thrown by the next call.
    this.timer ??= setTimeout(() => void this.flush().catch(() => {}), LINGER_MS);
    await this.written;
  }

  async flush(): Promise<void> {
    const appends = this.batch;
    clearTimeout(this.timer);
    [this.batch, this.size, this.timer] = [[], 0, undefined];
    if (appends.length > 0) this.written = this.written.then(() => this.log.commit({ appends }));
    await this.written;
  }
}
