import { allocateColumn, holdsNaN, type Samples } from '../../../model/samples.js';
import { BlockCache, Shelf } from '../disk/block-cache.js';

export type ValueColumn = Omit<Samples, 'timestamps'>;

/** The decoded values of one source's chunks, as far as a cache has room for them. */
export class ValueColumns {
  private readonly byPlace: Shelf<ValueColumn>;
  private readonly constants: Shelf<ValueColumn>;
  /** Most chunks of most stores are all zeros, so these are shared even without a cache. */
  private zeros: ValueColumn | undefined;

  constructor(private readonly cache = new BlockCache(0)) {
    this.byPlace = new Shelf(cache);
    this.constants = new Shelf(cache);
  }

  at(place: number): ValueColumn | undefined {
    return this.byPlace.get(place);
  }

  /** Has a new column filled, and keeps it if it can. */
  decode(place: number, count: number, fill: (values: Float64Array) => void): ValueColumn {
    const isKept = this.cache.makeRoom(count * 8);
    const values = allocate(count, isKept);
    fill(values);
    const column = { values, numeric: !holdsNaN(values), constant: false };
    return isKept ? this.byPlace.keep(place, column, count * 8) : column;
  }

  /** One column serves all chunks of this length that hold only this number, which is not -0. */
  constant(value: number, count: number): ValueColumn {
    const known = value === 0 ? this.zeros : this.constants.get(value);
    if (known?.values.length === count) return known;
    if (known && known.values.length > count) return constantColumn(known.values.subarray(0, count));
    if (value === 0) return (this.zeros = constantColumn(new Float64Array(count)));
    const isKept = this.cache.makeRoom(count * 8);
    const column = constantColumn(allocate(count, isKept).fill(value));
    return isKept ? this.constants.keep(value, column, count * 8) : column;
  }
}

/** A column that is kept must not hold on to a whole slab. */
function allocate(count: number, isKept: boolean): Float64Array {
  return isKept ? new Float64Array(count) : allocateColumn(count);
}

function constantColumn(values: Float64Array): ValueColumn {
  return { values, numeric: true, constant: true };
}
