import type { RE2JS } from 're2js';
import type { Template } from './template.js';

export const METRIC_TYPES = ['counter', 'gauge', 'observer'] as const;
/** What a rule can be confined to. An observer is a timer, histogram or distribution; a Graphite line is a gauge. */
export type MetricType = (typeof METRIC_TYPES)[number];

/** Quantiles over the last `maxAge` milliseconds, a window that moves in `ageBuckets` steps. */
export interface SummaryShape {
  readonly type: 'summary';
  readonly quantiles: readonly number[];
  readonly maxAge: number;
  readonly ageBuckets: number;
}

export interface HistogramShape {
  readonly type: 'histogram';
  /** Finite and rising. */
  readonly bounds: readonly number[];
}

/** One entry of a mapping file, with the file's defaults filled in. */
export interface Rule {
  /** Where it starts in the file. */
  readonly line: number;
  readonly match: string;
  /** A glob's dot-separated parts, or a regular expression. */
  readonly pattern: readonly string[] | RE2JS;
  readonly metricType: MetricType | undefined;
  readonly drops: boolean;
  readonly name: Template;
  readonly labels: readonly (readonly [name: string, value: Template])[];
  /** A tag then beats the rule's label of the same name. */
  readonly honorLabels: boolean;
  /** Multiplies each value. */
  readonly scale: number;
  /** Milliseconds after which an idle StatsD key expires, if the file says. */
  readonly ttl: number | undefined;
  readonly observer: SummaryShape | HistogramShape;
}
