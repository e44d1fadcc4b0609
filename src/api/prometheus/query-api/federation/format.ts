import type { Histogram } from '../../../../model/histogram.js';
import type { LabelPair } from '../../../../model/labels.js';

export interface Sample {
  readonly name: string;
  /** Without the name. */
  readonly labels: readonly LabelPair[];
  readonly value: number | Histogram;
  readonly timestamp: number;
}

/** One of the formats that Prometheus scrapes. */
export interface Format {
  readonly contentType: string;
  /** How the pieces of text stand for bytes. */
  readonly encoding: 'utf8' | 'latin1';
  /** Takes the samples in order of name. */
  write(samples: readonly Sample[]): Iterable<string>;
}
