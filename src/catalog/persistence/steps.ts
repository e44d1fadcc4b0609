import type { Engine } from '../../engine/engine.js';
import { reviseCatalogSeries } from '../../engine/keyspace/catalog-series.js';
import type { LabelPair } from '../../model/labels.js';
import type { TimeRange } from '../../model/time.js';
import type { Write } from './shelf.js';

/** A `CatalogRevision` as it is stored. Values are text, since JSON has no negative zero. */
export interface Revision {
  readonly key: string;
  readonly removes: boolean;
  readonly labels: readonly LabelPair[];
  readonly erasures: readonly TimeRange[];
  readonly samples: readonly (readonly [time: number, text: string | null])[];
}

/** A short piece of a change. It is spelled out in full, so that a process without its types can carry it out. */
export type Step =
  | { readonly store: 'records'; readonly writes: readonly Write[] }
  | { readonly store: 'engine'; readonly revisions: readonly Revision[] };

/* A step's size is about the length of its JSON, with an allowance for what each item costs besides. */
const STEP_SIZE = 256 << 10;
const WRITE_SIZE = 512;
const REVISION_SIZE = 512;
const SAMPLE_SIZE = 32;
const SAMPLES_IN_A_STEP = STEP_SIZE / SAMPLE_SIZE;

/** All that a change will do, gathered into steps that do not hold up other work. */
export class Plan {
  private readonly writes = new Batches<Write>();
  private readonly revisions = new Batches<Revision>();

  write(key: string, text: string | null): void {
    this.writes.add([key, text], WRITE_SIZE + (text?.length ?? 0));
  }

  /** Takes each key once. The pieces of a long one fill their steps, so no step has a key twice. */
  revise(revision: Revision): void {
    const size = revision.labels.reduce((sum, [name, value]) => sum + name.length + value.length, REVISION_SIZE);
    for (let start = 0; start === 0 || start < revision.samples.length; start += SAMPLES_IN_A_STEP) {
      const samples = revision.samples.slice(start, start + SAMPLES_IN_A_STEP);
      const piece = start === 0 ? { ...revision, samples } : { ...revision, removes: false, erasures: [], samples };
      this.revisions.add(piece, size + samples.length * SAMPLE_SIZE);
    }
  }

  /** The records come first, so that they can be read while the engine is away. */
  get steps(): Step[] {
    return [
      ...this.writes.batches.map((writes) => ({ store: 'records', writes }) as const),
      ...this.revisions.batches.map((revisions) => ({ store: 'engine', revisions }) as const),
    ];
  }
}

class Batches<Item> {
  readonly batches: Item[][] = [];
  private room = 0;

  add(item: Item, size: number): void {
    if (size > this.room) {
      this.batches.push([]);
      this.room = STEP_SIZE;
    }
    this.batches.at(-1)!.push(item);
    this.room -= size;
  }
}

export async function reviseEngine({ keyspace }: Engine, stored: readonly Revision[]): Promise<void> {
  const revisions = stored.map((revision) => ({
    ...revision,
    labels: new Map(revision.labels),
    samples: revision.samples.map(([time, text]) => [time, text === null ? null : Number(text)] as const),
  }));
  await keyspace.change((transaction) => reviseCatalogSeries(transaction, revisions));
  await keyspace.sync();
}
