import type { Delivery } from '../../engine/writes/delivery.js';
import type { Intake } from '../../engine/intake.js';
import { messageOf, UnavailableError } from '../../model/errors.js';
import type { Sink } from './sink.js';

/** Fills a delivery from whole lines or frames. `arrival` is the time of the samples that name none. */
export type ReadSamples = (bytes: Buffer, arrival: number, delivery: Delivery) => void;

interface Block {
  readonly bytes: Buffer;
  readonly arrival: number;
}

const MAX_QUEUED_BYTES = 16 << 20;
/** Keeps a write's turn on the event loop to a few milliseconds. */
export const WRITE_BYTES = 512 << 10;
/** What a block costs besides its bytes, so that a flood of tiny datagrams is bounded too. */
const BLOCK_OVERHEAD = 256;
/** Nobody waits for an answer, so a trickle is gathered for this long and shares one sync. */
const GATHER_MS = 20;
const RETRY_MS = 500;

/** Holds what a listener has received until it is stored, in order. While the store is unavailable it tries again. */
export class StoreQueue implements Sink {
  crowded: Promise<void> | undefined;
  private makeRoom: (() => void) | undefined;
  private readonly blocks: Block[] = [];
  private queuedBytes = 0;
  private writing: Promise<void> | undefined;
  private wake: (() => void) | undefined;
  private failing = false;
  private closing = false;

  constructor(
    private readonly intake: Intake,
    private readonly read: ReadSamples,
    private readonly report: (problem: string) => void,
  ) {}

  take(bytes: Buffer): void {
    this.blocks.push({ bytes, arrival: Date.now() });
    this.queuedBytes += bytes.length + BLOCK_OVERHEAD;
    if (this.queuedBytes >= MAX_QUEUED_BYTES) this.crowded ??= new Promise((resolve) => (this.makeRoom = resolve));
    this.writing ??= this.writeAll();
    if (this.queuedBytes >= WRITE_BYTES && !this.failing) this.wake?.();
  }

  async close(): Promise<void> {
    this.closing = true;
    this.wake?.();
    await this.writing;
  }

  private async writeAll(): Promise<void> {
    while (this.blocks.length > 0) {
      if (this.failing) await this.sleep(RETRY_MS);
      else if (this.queuedBytes < WRITE_BYTES) await this.sleep(GATHER_MS);

      let count = 0;
      let size = 0;
      while (count < this.blocks.length && size < WRITE_BYTES)
        size += this.blocks[count++].bytes.length + BLOCK_OVERHEAD;
      this.failing = !(await this.write(this.blocks.slice(0, count), size));
      if (this.failing) continue;

      this.blocks.splice(0, count);
      this.queuedBytes -= size;
      if (this.queuedBytes >= MAX_QUEUED_BYTES) continue;
      this.makeRoom?.();
      this.crowded = this.makeRoom = undefined;
    }
    this.writing = undefined;
  }

  /** Gives false if the blocks are to be tried again. */
  private async write(blocks: readonly Block[], size: number): Promise<boolean> {
    try {
      await this.intake.write((delivery) => {
        for (const { bytes, arrival } of blocks) this.read(bytes, arrival, delivery);
      });
    } catch (error) {
      const { protocol } = this.intake;
      if (error instanceof UnavailableError && !this.closing) {
        if (!this.failing) this.report(`${protocol} input is held back until it can be stored: ${error.message}`);
        return false;
      }
      this.report(`${size - blocks.length * BLOCK_OVERHEAD} bytes of ${protocol} input are lost: ${messageOf(error)}`);
    }
    return true;
  }

  private async sleep(milliseconds: number): Promise<void> {
    if (this.closing) return;
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => (timer = setTimeout((this.wake = resolve), milliseconds)));
    clearTimeout(timer);
    this.wake = undefined;
  }
}
