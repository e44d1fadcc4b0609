import { quote } from '../../model/errors.js';
import { NAME_LABEL, type Labels } from '../../model/labels.js';
import { describeShortcoming, type Shortcoming } from '../../query/tier-use.js';
import { formatGeneral } from './number-text.js';

const MAX_NOTES = 10;
const COUNTER_NAME = /_(total|sum|count|bucket)$/;

type Operation = 'addition' | 'subtraction' | 'aggregation';

/** The warnings and infos of a query. They are worded as Prometheus words them, since clients and people know them so. */
export class Notes {
  readonly warnings = new Set<string>();
  readonly infos = new Set<string>();
  private lastCounter: Labels | undefined = undefined;
  private lastCounterName: string | undefined = undefined;
  private readonly tiersNoted = { coarser: new Set<number>(), approximate: new Set<number>() };

  checkQuantile(quantile: number): void {
    if ((quantile >= 0 && quantile <= 1) || this.warnings.size > MAX_NOTES) return;
    this.warn(`quantile value should be between 0 and 1, got ${formatGeneral(quantile)}`);
  }

  checkRatio(ratio: number): void {
    if (Math.abs(ratio) <= 1 || this.warnings.size > MAX_NOTES) return;
    this.warn(`ratio value should be between -1 and 1, got ${formatGeneral(ratio)}, capping to ${Math.sign(ratio)}`);
  }

  checkCounterName(series: Labels): void {
    if (series === this.lastCounter) return;
    const name = series.get(NAME_LABEL);
    const isNew = name !== this.lastCounterName;
    this.lastCounter = series;
    this.lastCounterName = name;
    if (!name || !isNew || COUNTER_NAME.test(name)) return;
    this.inform(`metric might not be a counter, name does not end in _total/_sum/_count/_bucket: ${quote(name)}`);
  }

  ineffectiveSort(): void {
    this.warn('sort is ineffective for range queries since results are always ordered by labels');
  }

  badBucketLabel(series: Labels): void {
    this.warn(
      `bucket label "le" is missing or has a malformed value of ${quote(series.get('le') ?? '')}${naming(series)}`,
    );
  }

  mixedKinds(place: Labels | 'aggregation'): void {
    this.warn(
      `encountered a mix of histograms and floats for ${place === 'aggregation' ? place : `metric name ${nameOf(place)}`}`,
    );
  }

  mixedClassicAndNative(series: Labels): void {
    this.warn(`vector contains a mix of classic and native histograms${naming(series)}`);
  }

  mixedSchemas(series: Labels): void {
    this.warn(
      `vector contains a mix of histograms with exponential and custom buckets schemas for metric name ${nameOf(series)}`,
    );
  }

  unexpectedHistogram(expected: 'counter' | 'gauge', series: Labels): void {
    this.warn(`this native histogram metric is not a ${expected}: ${nameOf(series)}`);
  }

  conflictingResets(operation: Operation): void {
    this.warn(`conflicting counter resets during histogram ${operation}`);
  }

  incompatibleLayouts(operator: string): void {
    this.warn(`incompatible bucket layout encountered for binary operator ${operator}`);
  }

  incompatibleKinds(left: string, operator: string, right: string): void {
    this.inform(
      `incompatible sample types encountered for binary operator "${operator}": ${left} ${operator} ${right}`,
    );
  }

  reconciledBounds(operation: Operation): void {
    this.inform(`mismatched custom buckets were reconciled during ${operation}`);
  }

  ignoredInAggregation(aggregation: string): void {
    this.inform(`ignored histogram in ${aggregation} aggregation`);
  }

  ignoredInRange(series: Labels): void {
    this.inform(
      `ignored histograms in a range containing both floats and histograms for metric name ${nameOf(series)}`,
    );
  }

  forcedMonotonicity(series: Labels): void {
    const manual = 'https://prometheus.io/docs/prometheus/latest/querying/functions/#histogram_quantile';
    this.inform(`input to histogram_quantile needed to be fixed for monotonicity (see ${manual})${naming(series)}`);
  }

  nanInQuantile(result: 'NaN' | 'skewed higher', series: Labels): void {
    this.inform(`input to histogram_quantile has NaN observations, result is ${result}${naming(series)}`);
  }

  nanInFraction(series: Labels): void {
    this.inform(
      `input to histogram_fraction has NaN observations, which are excluded from all fractions${naming(series)}`,
    );
  }

  fromTier(shortcoming: Exclude<Shortcoming, 'whole ends'>, step: number): void {
    if (this.tiersNoted[shortcoming].has(step)) return;
    this.tiersNoted[shortcoming].add(step);
    this.warn(describeShortcoming(shortcoming, step));
  }

  private warn(text: string): void {
    addNote(this.warnings, 'warning', text);
  }

  private inform(text: string): void {
    addNote(this.infos, 'info', text);
  }
}

function addNote(notes: Set<string>, level: string, text: string): void {
  const note = `PromQL ${level}: ${text}`;
  if (!notes.has(note)) notes.add(notes.size < MAX_NOTES ? note : `more ${level} annotations omitted`);
}

function nameOf(series: Labels): string {
  return quote(series.get(NAME_LABEL) ?? '');
}

function naming(series: Labels): string {
  return series.has(NAME_LABEL) ? ` for metric name ${nameOf(series)}` : '';
}
