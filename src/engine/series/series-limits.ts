import { quote } from '../../model/errors.js';
import { NAME_LABEL, type Labels } from '../../model/labels.js';
import type { RefusalReason } from '../../model/refusals.js';
import { isMark } from './marks.js';
import type { MetricCensus } from './metric-census.js';
import type { OwnSeries } from './own-series.js';

export interface SeriesLimits {
  readonly maxSeries: number;
  readonly maxSeriesPerMetric?: number;
  /** Per series, the name included. */
  readonly maxLabels: number;
  /** Of one label's name, or of its value. */
  readonly maxLabelBytes: number;
}

/** The limits, with the counts that they are held against. */
export interface SeriesQuota extends SeriesLimits {
  readonly census: MetricCensus;
  readonly own: OwnSeries;
}

export interface Objection {
  readonly reason: RefusalReason;
  readonly why: string;
}

/** Why a series with these labels may not join the `existing` ones, if there is a reason. */
export function objectToSeries(labels: Labels, existing: number, limits: SeriesLimits): Objection | undefined {
  const { maxLabels, maxLabelBytes } = limits;
  if (labels.size === 0) return { reason: 'invalid_labels', why: 'it has no name and no label' };
  if (labels.size > maxLabels) {
    return { reason: 'too_many_labels', why: `it has ${labels.size} labels, and --max-labels is ${maxLabels}` };
  }
  for (const [name, value] of labels) {
    if (isMark(name)) return { reason: 'invalid_labels', why: `the label name ${quote(name)} is reserved` };
    if (isLonger(name, maxLabelBytes) || isLonger(value, maxLabelBytes)) {
      const why = `the label ${quote(name)} is longer than --max-label-bytes, which is ${maxLabelBytes}`;
      return { reason: 'label_too_long', why };
    }
  }
  return objectToTotal(existing, limits);
}

export function objectToTotal(existing: number, { maxSeries }: SeriesLimits): Objection | undefined {
  if (existing < maxSeries) return undefined;
  return { reason: 'too_many_series', why: `it is new, and --max-series, which is ${maxSeries}, has been reached` };
}

/** For a series whose metric has no room for it. */
export function fullMetric(labels: Labels, { maxSeriesPerMetric }: SeriesLimits): Objection {
  const metric = quote(labels.get(NAME_LABEL) ?? '');
  const why = `it is new, and the metric ${metric} has reached --max-series-per-metric, which is ${maxSeriesPerMetric}`;
  return { reason: 'too_many_series', why };
}

function isLonger(text: string, bytes: number): boolean {
  // A UTF-16 unit takes at most three bytes, so short text needs no measuring.
  return text.length * 3 > bytes && Buffer.byteLength(text) > bytes;
}
