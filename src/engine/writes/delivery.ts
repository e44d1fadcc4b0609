import type { Labels } from '../../model/labels.js';
import type { NamedMetadata } from '../../model/metadata.js';
import { Refusals } from '../../model/refusals.js';
import { HEAP_BYTES } from '../../model/room.js';
import { SampleBatch } from '../../model/sample-batch.js';
import type { SeriesId } from '../../model/series.js';
import type { Tally } from '../../model/tallies.js';
import type { OfferedExemplar } from './exemplars.js';
import { fingerprint, takeFingerprint } from '../series/fingerprint.js';
import type { SeriesCache } from '../series/series-cache.js';

/** What a batch's series column holds: a series' id, or `-1 - i` for the delivery's `i`th newcomer. */
export type SeriesRef = number;

// A new series can take a few bytes on the wire, and takes this much until it is stored.
const NEWCOMER_BYTES = 300;
const LABEL_BYTES = 64;
const MAX_NEWCOMERS_BYTES = HEAP_BYTES / 4;
/** Stands for every newcomer beyond that. */
const SURPLUS: SeriesRef = -(2 ** 31);

/** What a receiver makes of one request or read: samples, the series that it did not know, and what it refused. */
export class Delivery {
  readonly batch = new SampleBatch();
  metadata: NamedMetadata[] = [];
  /** Once the delivery is stored, those that were taken. */
  exemplars: OfferedExemplar[] = [];
  refusals = new Refusals();
  readonly tallies = new Map<Tally, number>();
  newcomers: Labels[] = [];
  /** What they take, with those of the earlier slices of its write. */
  newcomersBytes = 0;
  /** Whether its samples replace those at their times under any duplicate policy, as an import's do. */
  replaces = false;
  /** The words of the newcomers' fingerprints, end to end. */
  private fingerprints: number[] = [];
  private earlierBytes = 0;
  /** The cache's, when it was filled. */
  private generation = 0;
  private source: ((delivery: Delivery) => void) | undefined;

  constructor(readonly cache: SeriesCache) {}

  fillFrom(source: (delivery: Delivery) => void, earlierBytes = 0): void {
    this.source = source;
    this.newcomersBytes = this.earlierBytes = earlierBytes;
    source(this);
    if (this.newcomersBytes > MAX_NEWCOMERS_BYTES) this.refuseSurplus();
    this.generation = this.cache.generation;
  }

  /**
   * A delivery finds its ids before it waits for its turn. If a series has been removed or changed meanwhile, by whatever
   * cause or node, this reads the source again, so that such a series is looked up by its labels.
   */
  refresh(): void {
    const { source } = this;
    if (!source || this.generation === this.cache.generation) return;
    this.clear();
    this.fillFrom(source, this.earlierBytes);
  }

  /** The series that these raw bytes stood for before, or 0: then decode them, and `introduce` the labels. */
  find(source: DataView, start: number, end: number): SeriesRef {
    return this.cache.find(source, start, end);
  }

  /** Stands in for a series until the engine has found or made it. From then on `find` knows these bytes. */
  introduce(labels: Labels, source: DataView, start: number, end: number): SeriesRef {
    this.newcomersBytes += NEWCOMER_BYTES + LABEL_BYTES * labels.size + 2 * (end - start);
    if (this.newcomersBytes > MAX_NEWCOMERS_BYTES) return SURPLUS;
    takeFingerprint(source, start, end);
    this.fingerprints.push(fingerprint[0], fingerprint[1], fingerprint[2], fingerprint[3]);
    return -this.newcomers.push(labels);
  }

  /** Counts once the delivery is stored, so a write that is tried again counts once. */
  tally(name: Tally, count = 1): void {
    this.tallies.set(name, (this.tallies.get(name) ?? 0) + count);
  }

  /** Gives the newcomers their ids, in the batch and in the cache. The samples of one whose id is 0 are dropped. */
  settle(ids: readonly SeriesId[]): void {
    const { batch, fingerprints } = this;
    ids.forEach((id, i) => {
      if (id === 0 || this.generation !== this.cache.generation) return;
      for (let word = 0; word < 4; word++) fingerprint[word] = fingerprints[4 * i + word];
      this.cache.addTaken(id);
    });
    for (let row = 0; row < batch.length; row++) {
      if (batch.series[row] < 0) batch.series[row] = ids[-1 - batch.series[row]];
    }
    if (ids.includes(0)) batch.dropBlankRows();
  }

  clear(): void {
    this.source = undefined;
    this.batch.clear();
    this.refusals = new Refusals();
    this.tallies.clear();
    this.newcomers = [];
    this.replaces = false;
    this.fingerprints = [];
    this.newcomersBytes = 0;
    this.metadata = [];
    this.exemplars = [];
  }

  private refuseSurplus(): void {
    const { batch } = this;
    const rows = batch.length;
    for (let row = 0; row < rows; row++) if (batch.series[row] === SURPLUS) batch.series[row] = 0;
    batch.dropBlankRows();
    const why = 'the new series of one write take more than a quarter of the heap: send fewer at once';
    if (batch.length < rows) this.refusals.add('too_many_series', () => why, rows - batch.length);
  }
}
