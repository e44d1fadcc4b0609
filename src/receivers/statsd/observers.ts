import { lowerBound } from '../../model/samples.js';
import type { Rule, SummaryShape } from '../mapping/rule.js';
import type { Aggregate, Emit, Form, Output, Rows } from './aggregate.js';
import { Distribution } from './distribution.js';

const STATISTICS = ['_min', '_max', '_mean', '_stddev'];

/** The running count, sum and buckets, which are the first outputs of every observer. */
class Totals {
  private count = 0;
  private sum = 0;
  /** One for each bound, not yet added up. */
  private readonly buckets: number[] | undefined;

  constructor(private readonly bounds: readonly number[]) {
    this.buckets = bounds.length > 0 ? bounds.map(() => 0) : undefined;
  }

  static outputs(bounds: readonly number[]): Output[] {
    return [{ suffix: '_count' }, { suffix: '_sum' }, ...labelled('_bucket', 'le', bounds)];
  }

  add(value: number, weight: number): void {
    this.count += weight;
    this.sum += value * weight;
    if (this.buckets) this.buckets[lowerBound(this.bounds, value)] += weight;
  }

  /** Gives the place of the next output. */
  flush(emit: Emit): number {
    let output = 0;
    emit(output++, this.count);
    emit(output++, this.sum);
    let below = 0;
    for (const weight of this.buckets ?? []) emit(output++, (below += weight));
    return output;
  }
}

/** Statistics and quantiles of each interval. */
class Timer implements Aggregate {
  private interval: Distribution | undefined;

  constructor(
    private readonly totals: Totals,
    private readonly quantiles: readonly number[],
  ) {}

  get observedBytes(): number {
    return this.interval?.bytes ?? 0;
  }

  add({ values, rates }: Rows, start: number, end: number): void {
    const interval = (this.interval ??= new Distribution());
    for (let row = start; row < end; row++) {
      this.totals.add(values[row], 1 / rates[row]);
      interval.add(values[row], 1 / rates[row]);
    }
  }

  flush(emit: Emit): void {
    const { interval, quantiles } = this;
    let output = this.totals.flush(emit);
    if (!interval) return;
    const { min, max, mean, deviation } = interval;
    for (const value of [min, max, Math.max(min, Math.min(max, mean)), deviation]) emit(output++, value);
    for (const value of Distribution.quantiles([interval], quantiles)) emit(output++, value);
    this.interval = undefined;
  }
}

/** statsd_exporter observes a sampled value a whole number of times. */
function repeats(rate: number): number {
  return Math.max(1, Math.trunc(1 / rate));
}

class Histogram implements Aggregate {
  constructor(private readonly totals: Totals) {}

  add({ values, rates }: Rows, start: number, end: number): void {
    for (let row = start; row < end; row++) this.totals.add(values[row], repeats(rates[row]));
  }

  flush(emit: Emit): void {
    this.totals.flush(emit);
  }
}

/** Quantiles over a window that moves in steps. A step begins with the first flush that has something for it. */
class Summary implements Aggregate {
  private readonly totals = new Totals([]);
  private readonly steps: { readonly start: number; readonly observed: Distribution }[] = [];
  private current: Distribution | undefined;
  /** Kept while the window's contents stay the same. */
  private results: number[] | undefined;

  constructor(private readonly shape: SummaryShape) {}

  get observedBytes(): number {
    return this.current?.bytes ?? 0;
  }

  add({ values, rates }: Rows, start: number, end: number): void {
    const current = (this.current ??= new Distribution());
    for (let row = start; row < end; row++) {
      this.totals.add(values[row], repeats(rates[row]));
      current.add(values[row], repeats(rates[row]));
    }
    this.results = undefined;
  }

  flush(emit: Emit, time: number): void {
    const { steps, current } = this;
    const { quantiles, maxAge, ageBuckets } = this.shape;
    if (current && steps.at(-1)?.observed !== current) steps.push({ start: time, observed: current });
    while (steps.length > 0 && steps[0].observed !== current && time - steps[0].start >= maxAge) {
      steps.shift();
      this.results = undefined;
    }
    let output = this.totals.flush(emit);
    if (steps.length === 0) return;
    const window = steps.map(({ observed }) => observed);
    for (const value of (this.results ??= Distribution.quantiles(window, quantiles))) emit(output++, value);
    if (time - steps.at(-1)!.start >= maxAge / ageBuckets) this.current = undefined;
  }
}

export function timerForm(quantiles: readonly number[], finiteBounds: readonly number[]): Form {
  const bounds = finiteBounds.length > 0 ? [...finiteBounds, Infinity] : [];
  const statistics = STATISTICS.map((suffix) => ({ suffix }));
  return {
    kind: 'timer',
    signature: 'timer',
    outputs: [...Totals.outputs(bounds), ...statistics, ...labelled('', 'quantile', quantiles)],
    makeAggregate: () => new Timer(new Totals(bounds), quantiles),
  };
}

/** The series that statsd_exporter makes of an observer. */
export function mappedObserverForm(shape: Rule['observer']): Form {
  const identity = { kind: shape.type, signature: JSON.stringify(shape) };
  if (shape.type === 'summary') {
    const outputs = [...Totals.outputs([]), ...labelled('', 'quantile', shape.quantiles)];
    return { ...identity, outputs, makeAggregate: () => new Summary(shape) };
  }
  const bounds = [...shape.bounds, Infinity];
  return { ...identity, outputs: Totals.outputs(bounds), makeAggregate: () => new Histogram(new Totals(bounds)) };
}

function labelled(suffix: string, label: string, numbers: readonly number[]): Output[] {
  return numbers.map((number) => ({ suffix, label: [label, spell(number)] }));
}

/** As Prometheus's Go client spells it, since dashboards match the text: `0.5`, `1e-05`, `1e+06`, `+Inf`. */
function spell(number: number): string {
  if (number === Infinity) return '+Inf';
  const size = Math.abs(number);
  if (size === 0 || (size >= 1e-4 && size < 1e6)) return String(number);
  return number.toExponential().replace(/(?<=e[+-])\d$/, '0$&');
}
