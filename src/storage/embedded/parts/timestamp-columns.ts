import { sameTimes, wordsOf } from '../../../model/samples.js';
import { ByteWriter } from '../../../model/bytes.js';
import { encodeTimestamps } from '../codec/timestamps.js';
import type { PagedFileWriter } from '../disk/paged-file-writer.js';
import { FLOAT_VALUES, type Shape } from './part-format.js';

/** Series of one scrape mostly have neighbouring ids, so forgetting older columns costs few repeats. */
const MAX_REMEMBERED_TIMESTAMPS = 1 << 20;
const ENTRY_WEIGHT = 32;

interface Written {
  readonly timestamps: Float64Array;
  readonly shape: Shape;
}

/** Writes each distinct column of timestamps into a part once: the series of a scrape all have the same. */
export class TimestampColumns {
  private readonly byHash = new Map<number, Written>();
  private last: Written | undefined;
  private remembered = 0;
  private readonly scratch = new ByteWriter();

  constructor(private readonly file: PagedFileWriter) {}

  shapeOf(timestamps: Float64Array): Shape {
    if (this.last && sameTimes(this.last.timestamps, timestamps)) return this.last.shape;
    const hash = hashColumn(timestamps);
    const known = this.byHash.get(hash);
    if (known && sameTimes(known.timestamps, timestamps)) return (this.last = known).shape;

    this.scratch.length = 0;
    encodeTimestamps(timestamps, this.scratch);
    const count = timestamps.length;
    const { offset, length } = this.file.append(this.scratch.written());
    const shape = { kind: FLOAT_VALUES, count, from: timestamps[0], to: timestamps[count - 1], offset, length };
    this.remember(hash, timestamps, shape);
    return shape;
  }

  private remember(hash: number, timestamps: Float64Array, shape: Shape): void {
    if (this.remembered > MAX_REMEMBERED_TIMESTAMPS) {
      this.byHash.clear();
      this.remembered = 0;
    }
    // A copy of its own, since a column that is cut from a slab keeps all of that alive.
    const copy = timestamps.slice();
    this.byHash.set(hash, (this.last = { timestamps: copy, shape }));
    this.remembered += timestamps.length + ENTRY_WEIGHT;
  }
}

function hashColumn(column: Float64Array): number {
  const words = wordsOf(column);
  let hash = 0;
  for (let i = 0; i < words.length; i += 2)
    hash = Math.imul(hash ^ (hash >>> 15) ^ words[i] ^ words[i + 1], 0x9e3779b1);
  return hash;
}
