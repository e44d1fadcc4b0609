const BIN_BITS = 6;
const BINS = 1 << BIN_BITS;
const MAX_OCTAVES = 64;
const OCTAVE_BYTES = 8 * BINS + 96;
// The high word of a float is its sign, 11 bits of exponent and 20 of the fraction.
const FRACTION_BITS = 20;
const EXPONENT_MASK = 0x7ff;

const float = new DataView(new ArrayBuffer(8));

/**
 * Weights in 64 bins to each power of two, so that the middle of a bin is within 1/128 of all its values. It holds up
 * to 64 such octaves, and then counts the one nearest to 0 as 0: those values are below a billionth of the largest.
 */
export class Sketch {
  /** By the sign and exponent that their values share. */
  private readonly octaves = new Map<number, number[]>();
  private zeros = 0;
  private total = 0;

  get bytes(): number {
    return this.octaves.size * OCTAVE_BYTES;
  }

  add(values: readonly number[], weight: number): void {
    for (let i = 0; i < values.length; i++) {
      float.setFloat64(0, values[i]);
      const high = float.getInt32(0);
      const bins = this.binsOf(high >>> FRACTION_BITS);
      if (bins) bins[(high >>> (FRACTION_BITS - BIN_BITS)) & (BINS - 1)] += weight;
      else this.zeros += weight;
    }
    this.total += weight * values.length;
  }

  merge(other: Sketch): void {
    this.zeros += other.zeros;
    this.total += other.total;
    for (const [octave, weights] of other.octaves) {
      const bins = this.binsOf(octave);
      if (bins) for (let bin = 0; bin < BINS; bin++) bins[bin] += weights[bin];
      else this.zeros += sum(weights);
    }
  }

  /** For each of the rising `shares` of the total weight, the first value by which it is reached. */
  valuesAt(shares: readonly number[]): number[] {
    const found: number[] = [];
    let reached = 0;
    const pass = (weight: number, octave: number, bin: number): void => {
      reached += weight;
      while (weight > 0 && found.length < shares.length && reached >= shares[found.length] * this.total) {
        found.push(middleOf(octave, bin));
      }
    };
    for (const octave of [0, ...this.octaves.keys()].sort((a, b) => middleOf(a, 0) - middleOf(b, 0))) {
      const bins = this.octaves.get(octave);
      if (!bins) pass(this.zeros, 0, 0);
      else if (octave > EXPONENT_MASK) for (let bin = BINS - 1; bin >= 0; bin--) pass(bins[bin], octave, bin);
      else for (let bin = 0; bin < BINS; bin++) pass(bins[bin], octave, bin);
    }
    // Rounding can leave the last share just out of reach.
    return shares.map((_, i) => found[i] ?? Infinity);
  }

  /** Gives nothing for an octave that counts as 0. */
  private binsOf(octave: number): number[] | undefined {
    const { octaves } = this;
    const known = octaves.get(octave);
    if (known || (octave & EXPONENT_MASK) === 0) return known;
    octaves.set(octave, new Array<number>(BINS).fill(0));
    if (octaves.size > MAX_OCTAVES) {
      const least = [...octaves.keys()].reduce((a, b) => ((a & EXPONENT_MASK) < (b & EXPONENT_MASK) ? a : b));
      this.zeros += sum(octaves.get(least)!);
      octaves.delete(least);
    }
    return octaves.get(octave);
  }
}

function middleOf(octave: number, bin: number): number {
  if (octave === 0) return 0;
  float.setInt32(0, (octave << FRACTION_BITS) | ((2 * bin + 1) << (FRACTION_BITS - BIN_BITS - 1)));
  float.setInt32(4, 0);
  return float.getFloat64(0);
}

function sum(weights: readonly number[]): number {
  return weights.reduce((total, weight) => total + weight, 0);
}
