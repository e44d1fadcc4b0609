import { Sketch } from './sketch.js';

const EXACT_VALUES = 1024;
/** With the room that a list keeps for growing. */
const VALUE_BYTES = 12;
/** Keeps a product such as 0.07 × 100, which comes out just above 7, from being rounded up to the next rank. */
const RANK_TOLERANCE = 1 - 1e-12;

let sortingSpace = new Float64Array(EXACT_VALUES);

/** The observations of a stretch of time, each with the weight that its sample rate gives it, in bounded memory. */
export class Distribution {
  min = Infinity;
  max = -Infinity;
  private weight = 0;
  /** Sums are taken of offsets from the first value, so a large level costs no digits and a constant has no spread. */
  private origin = NaN;
  private offsets = 0;
  private meanOffset = 0;
  private squares = 0;
  /** The latest values, which are all of one weight. Whatever came before them is in the sketch. */
  private readonly values: number[] = [];
  private valueWeight = 1;
  private sketch: Sketch | undefined;

  get mean(): number {
    return (this.origin * this.weight + this.offsets) / this.weight;
  }

  /** Of the population, as the etsy daemon has it. */
  get deviation(): number {
    return Math.sqrt(Math.max(0, this.squares) / this.weight);
  }

  get bytes(): number {
    return VALUE_BYTES * this.values.length + (this.sketch?.bytes ?? 0);
  }

  add(value: number, weight: number): void {
    const { values } = this;
    if (values.length === 0) {
      this.origin = value;
    } else if (values.length === EXACT_VALUES || weight !== this.valueWeight) {
      (this.sketch ??= new Sketch()).add(values, this.valueWeight);
      values.length = 0;
    }
    values.push(value);
    this.valueWeight = weight;
    if (value < this.min) this.min = value;
    if (value > this.max) this.max = value;

    const offset = value - this.origin;
    const fromOldMean = offset - this.meanOffset;
    this.weight += weight;
    this.offsets += offset * weight;
    this.meanOffset = this.offsets / this.weight;
    this.squares += weight * fromOldMean * (offset - this.meanOffset);
  }

  /** The nearest-rank quantiles, rising, of these distributions together. None of them is empty. */
  static quantiles(parts: readonly Distribution[], quantiles: readonly number[]): number[] {
    const shares = quantiles.map((quantile) => quantile * RANK_TOLERANCE);
    if (parts.every(({ sketch, valueWeight }) => !sketch && valueWeight === parts[0].valueWeight)) {
      const sorted = sortTogether(parts.map(({ values }) => values));
      return shares.map((share) => sorted[Math.max(0, Math.ceil(share * sorted.length) - 1)]);
    }
    const all = new Sketch();
    for (const { sketch, values, valueWeight } of parts) {
      if (sketch) all.merge(sketch);
      all.add(values, valueWeight);
    }
    const min = Math.min(...parts.map((part) => part.min));
    const max = Math.max(...parts.map((part) => part.max));
    return all.valuesAt(shares).map((value) => Math.max(min, Math.min(max, value)));
  }
}

/** The result lasts until the next call. */
function sortTogether(lists: readonly (readonly number[])[]): Float64Array {
  if (sortingSpace.length < lists.length * EXACT_VALUES) sortingSpace = new Float64Array(lists.length * EXACT_VALUES);
  let length = 0;
  for (const values of lists) {
    sortingSpace.set(values, length);
    length += values.length;
  }
  return sortingSpace.subarray(0, length).sort();
}
