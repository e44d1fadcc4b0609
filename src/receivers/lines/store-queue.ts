import type { Delivery } from '../../engine/writes/delivery.js';
import { isFull } from '../../engine/writes/slice.js';
import type { Intake } from '../../engine/intake.js';
import { messageOf, UnavailableError } from '../../model/errors.js';
import { freeBuffer } from '../../model/free-buffer.js';
import type { Sink } from './sink.js';

/** Fills a delivery from whole lines or frames. `arrival` is the time of the samples that name none. */
export type ReadSamples = (bytes: Buffer, arrival: number, delivery: Delivery) => void;

interface Block {
  readonly bytes: Buffer;
  readonly arrival: number;
}

const MAX_QUEUED_BYTES = 16 << 20;
const SLAB_BYTES = 1 << 20;
/** What a block costs besides its bytes, so that a flood of tiny datagrams is bounded too. */
const BLOCK_OVERHEAD = 256;
/** Nobody waits for an answer, so a trickle is gathered for this long and shares one sync. */
const GATHER_MS = 20;
const GATHERED_BYTES = 512 << 10;
const RETRY_MS = 500;

/** Holds what a listener has received until it is stored, in order. While the store is unavailable it tries again. */
export class StoreQueue implements Sink {
  crowded: Promise<void> | undefined;
  private makeRoom: (() => void) | undefined;
  private readonly blocks: Block[] = [];
  private queuedBytes = 0;
  /** Blocks are copied into slabs, each of which is freed by hand behind its last block. */
  private slab = Buffer.alloc(0);
  private slabUsed = 0;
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
    this.blocks.push({ bytes: this.copy(bytes), arrival: Date.now() });
    this.queuedBytes += bytes.length + BLOCK_OVERHEAD;
    if (this.queuedBytes >= MAX_QUEUED_BYTES) this.crowded ??= new Promise((resolve) => (this.makeRoom = resolve));
    this.writing ??= this.writeAll();
    if (this.queuedBytes >= GATHERED_BYTES && !this.failing) this.wake?.();
  }

  async close(): Promise<void> {
    this.closing = true;
    this.wake?.();
    await this.writing;
  }

  private async writeAll(): Promise<void> {
    while (this.blocks.length > 0) {
      if (this.failing) await this.sleep(RETRY_MS);
      else if (this.queuedBytes < GATHERED_BYTES) await this.sleep(GATHER_MS);

      const written = await this.writeSome();
      this.failing = written === 0;
      if (this.failing) continue;

      this.drop(written);
      if (this.queuedBytes >= MAX_QUEUED_BYTES) continue;
      this.makeRoom?.();
      this.crowded = this.makeRoom = undefined;
    }
    this.writing = undefined;
  }

  /** Gives how many blocks it is done with: none if they are to be tried again. */
  private async writeSome(): Promise<number> {
    const { blocks, read } = this;
    let count = 0;
    let size = 0;
    try {
      await this.intake.write((delivery) => {
        if (count > 0) return blocks.slice(0, count).forEach(({ bytes, arrival }) => read(bytes, arrival, delivery));
        while (count < blocks.length && !isFull(delivery, size + count * BLOCK_OVERHEAD)) {
          const { bytes, arrival } = blocks[count++];
          size += bytes.length;
          read(bytes, arrival, delivery);
        }
      });
    } catch (error) {
      const { protocol } = this.intake;
      if (error instanceof UnavailableError && !this.closing) {
        if (!this.failing) this.report(`${protocol} input is held back until it can be stored: ${error.message}`);
        return 0;
      }
      this.report(`${size} bytes of ${protocol} input are lost: ${messageOf(error)}`);
    }
    return count;
  }

  private copy(bytes: Buffer): Buffer {
    if (this.blocks.length === 0) this.slabUsed = 0;
    if (this.slabUsed + bytes.length > this.slab.length) {
      this.slab = Buffer.allocUnsafeSlow(Math.max(SLAB_BYTES, bytes.length));
      this.slabUsed = 0;
    }
    this.slab.set(bytes, this.slabUsed);
    return this.slab.subarray(this.slabUsed, (this.slabUsed += bytes.length));
  }

  private drop(count: number): void {
    const { blocks } = this;
    for (let i = 0; i < count; i++) {
      const { buffer, length } = blocks[i].bytes;
      this.queuedBytes -= length + BLOCK_OVERHEAD;
      if (buffer !== (blocks.at(i + 1)?.bytes ?? this.slab).buffer) freeBuffer(Buffer.from(buffer));
    }
    blocks.splice(0, count);
  }

  private async sleep(milliseconds: number): Promise<void> {
    if (this.closing) return;
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve) => (timer = setTimeout((this.wake = resolve), milliseconds)));
    clearTimeout(timer);
    this.wake = undefined;
  }
}
