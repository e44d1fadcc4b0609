import type { Labels } from './labels.js';

/** In the order of remote write's numbers. */
export const METRIC_TYPES = [
  'unknown',
  'counter',
  'gauge',
  'histogram',
  'gaugehistogram',
  'summary',
  'info',
  'stateset',
] as const;
export type MetricType = (typeof METRIC_TYPES)[number];

/** What a sender says of a metric. */
export interface Metadata {
  readonly type: MetricType;
  readonly help: string;
  readonly unit: string;
}

export interface NamedMetadata extends Metadata {
  /** Of the family: `latency` for `latency_bucket`, `latency_sum` and `latency_count`. */
  readonly name: string;
}

/** One observation behind a sample, with labels that lead to its trace. */
export interface Exemplar {
  readonly labels: Labels;
  readonly value: number;
  readonly timestamp: number;
}
