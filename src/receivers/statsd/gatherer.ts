import { NEWLINE } from '../lines/lines.js';
import type { Sink } from '../lines/sink.js';

const CAPACITY = 256 << 10;
/** More than this is a run already, and not worth copying. */
const MAX_PIECE_BYTES = 16 << 10;
const GATHER_MS = 20;

/**
 * Joins datagrams into long runs of lines, for a sink that does not keep the bytes. Between two datagrams the system
 * drives the parser and its tables out of the processor's caches.
 */
export class Gatherer implements Sink {
  private readonly gathered = Buffer.alloc(CAPACITY);
  private length = 0;
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly sink: Sink) {}

  get crowded(): Promise<void> | undefined {
    return this.sink.crowded;
  }

  take(bytes: Buffer): void {
    if (bytes.length > MAX_PIECE_BYTES || this.length + bytes.length >= CAPACITY) this.passOn();
    if (bytes.length > MAX_PIECE_BYTES) return this.sink.take(bytes);
    this.gathered.set(bytes, this.length);
    this.length += bytes.length;
    this.gathered[this.length++] = NEWLINE;
    this.timer ??= setTimeout(() => this.passOn(), GATHER_MS);
  }

  close(): Promise<void> {
    this.passOn();
    return this.sink.close();
  }

  private passOn(): void {
    const { length } = this;
    clearTimeout(this.timer);
    this.timer = undefined;
    this.length = 0;
    if (length > 0) this.sink.take(this.gathered.subarray(0, length));
  }
}
