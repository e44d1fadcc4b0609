import type { Delivery } from '../../engine/writes/delivery.js';
import type { Intake } from '../../engine/intake.js';
import type { SampleSink } from './aggregator.js';
import type { Key } from './keys.js';

/** Keeps a write's turn on the event loop to a few milliseconds, even if all its series are new. */
const PARCEL_SAMPLES = 1024;
const NUMBERS_PER_SAMPLE = 3;

/** Samples for one write: a key each, and its output, time and value in a row. */
class Parcel {
  readonly keys: Key[] = [];
  readonly numbers: number[] = [];
}

/** A key's serial number and the place of an output, by which the engine's cache knows a series. */
const spelling = new DataView(new ArrayBuffer(12));

/** Holds samples until the store has them. What it fails to store stays, with its time, for `drain` to try again. */
export class Outbox implements SampleSink {
  /** Samples not yet stored. */
  size = 0;
  /** Why the last write failed, until a `drain` has stored everything. */
  failure: unknown;
  private open = new Parcel();
  private readonly waiting: Parcel[] = [];
  private readonly writes = new Set<Promise<void>>();

  constructor(private readonly intake: Intake) {}

  /** Samples that are being written. */
  get inFlight(): number {
    return this.writes.size * PARCEL_SAMPLES;
  }

  add(key: Key, output: number, time: number, value: number): void {
    this.size++;
    this.open.numbers.push(output, time, value);
    if (this.open.keys.push(key) === PARCEL_SAMPLES) this.seal();
  }

  /** Resolves once the writes that have begun are over, whether or not they succeeded. */
  async settle(): Promise<void> {
    await Promise.all(this.writes);
  }

  /** Writes all that has been added, and gives whether that succeeded. Calls must not overlap. */
  async drain(): Promise<boolean> {
    if (this.open.keys.length > 0) this.seal();
    await this.settle();
    if (this.waiting.length > 0) await this.retry();
    return this.failure === undefined;
  }

  private async retry(): Promise<void> {
    try {
      for (const { waiting } = this; waiting.length > 0; waiting.shift()) await this.write(waiting[0]);
      this.failure = undefined;
    } catch (error) {
      this.failure = error;
    }
  }

  private seal(): void {
    const parcel = this.open;
    this.open = new Parcel();
    // Behind a failed parcel the others wait, since a later sample may be meant to replace one of its own.
    if (this.waiting.length > 0) return void this.waiting.push(parcel);
    const write = this.write(parcel)
      .catch((error: unknown) => {
        this.failure = error;
        this.waiting.push(parcel);
      })
      .finally(() => this.writes.delete(write));
    this.writes.add(write);
  }

  private async write(parcel: Parcel): Promise<void> {
    await this.intake.write((delivery) => fill(delivery, parcel));
    this.size -= parcel.keys.length;
  }
}

function fill(delivery: Delivery, { keys, numbers }: Parcel): void {
  for (let i = 0; i < keys.length; i++) {
    const at = i * NUMBERS_PER_SAMPLE;
    spelling.setFloat64(0, keys[i].serial, true);
    spelling.setInt32(8, numbers[at], true);
    const series =
      delivery.find(spelling, 0, spelling.byteLength) ||
      delivery.introduce(keys[i].labelsOf(numbers[at]), spelling, 0, spelling.byteLength);
    delivery.batch.push(series, numbers[at + 1], numbers[at + 2]);
  }
}
