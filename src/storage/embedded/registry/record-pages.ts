import { SHARED_PAGE_BYTES, type SparePages, takePage } from '../disk/spare-pages.js';

const LENGTH_BYTES = 4;

/** Series records, each behind its length, in pages that a worker can read without a copy. */
export class RecordPages {
  private readonly buffers: Buffer[];
  private used = SHARED_PAGE_BYTES;

  constructor(
    readonly pages: SharedArrayBuffer[],
    private readonly spare: SparePages = [],
  ) {
    this.buffers = pages.map((page) => Buffer.from(page));
  }

  /** Gives its place. A record that is larger than a page gets one of its own. */
  add(record: Buffer): number {
    const bytes = LENGTH_BYTES + record.length;
    if (this.used + bytes > SHARED_PAGE_BYTES) {
      const page = bytes > SHARED_PAGE_BYTES ? new SharedArrayBuffer(bytes) : takePage(this.spare);
      this.pages.push(page);
      this.buffers.push(Buffer.from(page));
      this.used = 0;
    }
    const last = this.buffers.length - 1;
    const place = last * SHARED_PAGE_BYTES + this.used;
    this.buffers[last].set(record, this.buffers[last].writeUInt32LE(record.length, this.used));
    this.used += bytes;
    return place;
  }

  at(place: number): Buffer {
    const buffer = this.buffers[Math.floor(place / SHARED_PAGE_BYTES)];
    const start = (place % SHARED_PAGE_BYTES) + LENGTH_BYTES;
    return buffer.subarray(start, start + buffer.readUInt32LE(start - LENGTH_BYTES));
  }

  recycle(): void {
    this.spare.push(...this.pages.splice(0).filter(({ byteLength }) => byteLength === SHARED_PAGE_BYTES));
    this.buffers.length = 0;
  }
}
