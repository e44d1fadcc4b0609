import { TOTAL, type Reading } from '../../aggregate/summaries.js';
import type { ResetHint } from '../../model/histogram.js';
import type { Labels } from '../../model/labels.js';
import { allocateSamples } from '../../model/samples.js';
import type { Notes } from '../syntax/notes.js';
import { hintOfSum } from './arithmetic.js';
import type { FloatHistogram } from './float-histogram.js';
import { boundsDiffer, commonLayout, covers, isCustom, numbersIn, type Layout } from './layout.js';

/** Hands one number at a time to the summary. */
const addend = allocateSamples(1);

/** A sum of histograms: one compensated `TOTAL` for each number of their common layout. */
export class HistogramTotal {
  private layout: Layout;
  private state: Float64Array;
  private hint: ResetHint;
  private count = 0;
  private readonly hints = { reset: false, not_reset: false, unknown: false, gauge: false };
  private broken = false;

  constructor(
    first: FloatHistogram,
    private readonly notes: Notes,
  ) {
    this.layout = first.layout;
    this.hint = first.hint;
    this.state = new Float64Array(first.numbers.length * TOTAL.size);
  }

  /** The numbers that it holds. */
  get size(): number {
    return this.state.length;
  }

  add(histogram: FloatHistogram, source: Labels): void {
    if (this.broken) return;
    if (isCustom(histogram.layout) !== isCustom(this.layout)) {
      this.broken = true;
      return this.notes.mixedSchemas(source);
    }
    if (!covers(this.layout, histogram.layout)) this.makeRoomFor(histogram);
    const numbers = numbersIn(this.layout, histogram);
    for (let i = 0; i < numbers.length; i++) {
      addend.values[0] = numbers[i];
      TOTAL.add(this.state, i * TOTAL.size, addend, 0, 1);
    }
    this.count++;
    this.hint = hintOfSum(this.hint, histogram.hint);
    this.hints[histogram.hint] = true;
  }

  /** Nothing, if some of the histograms could not be added. */
  read(reading: Reading): FloatHistogram | undefined {
    if (this.broken) return undefined;
    if (this.hints.reset && this.hints.not_reset) this.notes.conflictingResets('aggregation');
    const numbers: number[] = [];
    for (let at = 0; at < this.state.length; at += TOTAL.size) {
      this.state[at] = this.count;
      numbers.push(reading(this.state, at));
    }
    return { layout: this.layout, numbers, hint: this.hint };
  }

  /** Each part of a `TOTAL` is itself a sum, so it moves to another layout as a histogram does. */
  private makeRoomFor(histogram: FloatHistogram): void {
    const { layout, state } = this;
    if (boundsDiffer(layout, histogram.layout)) this.notes.reconciledBounds('aggregation');
    const part = (offset: number): { layout: Layout; numbers: number[] } => {
      const numbers: number[] = [];
      for (let at = offset; at < state.length; at += TOTAL.size) numbers.push(state[at]);
      return { layout, numbers };
    };
    this.layout = commonLayout(part(1), histogram);
    if (this.layout === layout) return;
    for (let offset = 1; offset < TOTAL.size; offset++) {
      const numbers = numbersIn(this.layout, part(offset));
      if (offset === 1) this.state = new Float64Array(numbers.length * TOTAL.size);
      numbers.forEach((value, i) => (this.state[i * TOTAL.size + offset] = value));
    }
  }
}
