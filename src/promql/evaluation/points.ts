import type { Labels } from '../../model/labels.js';
import { pace } from '../../model/pace.js';
import { allocateSamples, concatSamples, NO_SAMPLES, sliceSamples, type Samples } from '../../model/samples.js';
import type { FloatHistogram } from '../histograms/float-histogram.js';
import type { Bucket } from './buckets.js';

export type Value = number | FloatHistogram;

/** Values in strictly ascending time. */
export interface Points extends Samples {
  /** Absent if all are floats. Where it has an entry, that is the point, and the entry in `values` means nothing. */
  readonly histograms?: readonly (FloatHistogram | undefined)[];
  /** Only in what a selector reads. Where it has an entry, raw samples have expired and the point is from a tier. */
  readonly buckets?: readonly (Bucket | undefined)[];
}

export interface Identity {
  readonly labels: Labels;
  /** The metric name no longer describes the values. It stays until the query ends, so that it can be relabelled. */
  readonly dropsName: boolean;
}

/** Some points of one series, few enough to be worked on without a pause. */
export interface Run extends Identity, Points {}

/**
 * An instant vector at every step of a query: series after series, each as one or more runs. No run is empty. Runs
 * of one series follow one another and share their `labels` object, unless an operator has rewritten labels.
 * A run's `values` may be overwritten once the next run is asked for, so whoever holds on to them makes a copy.
 */
export type Vector = AsyncIterable<Run>;

export const MAX_RUN_LENGTH = 4096;
const WEIGHT_OF_BUCKET = 8;
const COPIED_AT_ONCE = 1 << 16;

export function runOf({ labels, dropsName }: Identity, { timestamps, values, histograms }: Points): Run {
  return { labels, dropsName, timestamps, values, histograms };
}

export function nameless({ labels }: Identity): Identity {
  return { labels, dropsName: true };
}

export function valueAt({ values, histograms }: Points, index: number): Value {
  return histograms?.[index] ?? values[index];
}

/** What points cost to hold or to work on, in floats with their timestamps. */
export function weightOf({ timestamps, histograms, buckets }: Points): number {
  let weight = timestamps.length;
  if (buckets) for (const bucket of buckets) if (bucket?.rollup) weight += WEIGHT_OF_BUCKET;
  if (histograms) for (const histogram of histograms) if (histogram) weight += weightOfHistogram(histogram);
  return weight;
}

export function weightOfHistogram({ numbers }: FloatHistogram): number {
  return 4 + (numbers.length >> 1);
}

export class PointsBuilder {
  length = 0;
  private readonly timestamps: Float64Array;
  private readonly values: Float64Array;
  private histograms: (FloatHistogram | undefined)[] | undefined = undefined;

  constructor(capacity: number) {
    ({ timestamps: this.timestamps, values: this.values } = allocateSamples(capacity));
  }

  /** A value of `undefined` leaves a gap. */
  push(time: number, value: Value | undefined): void {
    if (value === undefined) return;
    if (typeof value !== 'number') (this.histograms ??= [])[this.length] = value;
    this.pushFloat(time, typeof value === 'number' ? value : 0);
  }

  pushFloat(time: number, value: number): void {
    this.values[this.length] = value;
    this.timestamps[this.length++] = time;
  }

  finish({ labels, dropsName }: Identity): Run {
    const { timestamps, values } = sliceSamples({ timestamps: this.timestamps, values: this.values }, 0, this.length);
    if (this.histograms) this.histograms.length = this.length;
    return { labels, dropsName, timestamps, values, histograms: this.histograms };
  }
}

/** Gives each point a new value, or with `undefined` leaves it out. */
export function mapPoints(
  points: Points,
  identity: Identity,
  change: (value: Value, time: number) => Value | undefined,
): Run {
  const { timestamps } = points;
  const builder = new PointsBuilder(timestamps.length);
  for (let i = 0; i < timestamps.length; i++) builder.push(timestamps[i], change(valueAt(points, i), timestamps[i]));
  return builder.finish(identity);
}

export function filterPoints(run: Run, keep: (value: Value, time: number) => boolean): Run {
  return mapPoints(run, run, (value, time) => (keep(value, time) ? value : undefined));
}

export function onlyFloats(run: Run): Run {
  return run.histograms ? filterPoints(run, (value) => typeof value === 'number') : run;
}

export function slicePoints(points: Points, start: number, end = points.timestamps.length): Points {
  const { timestamps, values } = sliceSamples(points, start, end);
  const histograms = points.histograms?.slice(start, end);
  const sliced = { timestamps, values, histograms: histograms?.some(Boolean) ? histograms : undefined };
  const buckets = points.buckets?.slice(start, end);
  return buckets?.some(Boolean) ? { ...sliced, buckets } : sliced;
}

/** Joins points that follow one another in time. */
export function concatPoints(parts: readonly Points[]): Points {
  if (parts.length === 1) return parts[0];
  const { timestamps, values } = parts.length === 0 ? NO_SAMPLES : concatSamples(parts);
  const joined = { timestamps, values, histograms: concatSparse(parts, ({ histograms }) => histograms) };
  const buckets = concatSparse(parts, (part) => part.buckets);
  return buckets ? { ...joined, buckets } : joined;
}

/** The same with pauses, for very many raw floats. */
export async function concatPaced(parts: readonly Points[], signal?: AbortSignal): Promise<Points> {
  if (parts.length === 1 || parts.some(({ histograms, buckets }) => histograms ?? buckets)) return concatPoints(parts);
  const joined = allocateSamples(parts.reduce((count, { values }) => count + values.length, 0));
  let offset = 0;
  for (const { timestamps, values } of parts) {
    for (let start = 0; start < values.length; start += COPIED_AT_ONCE) {
      joined.timestamps.set(timestamps.subarray(start, start + COPIED_AT_ONCE), offset + start);
      joined.values.set(values.subarray(start, start + COPIED_AT_ONCE), offset + start);
      await pace(signal);
    }
    offset += values.length;
  }
  return joined;
}

function concatSparse<Item>(
  parts: readonly Points[],
  columnOf: (part: Points) => readonly (Item | undefined)[] | undefined,
): (Item | undefined)[] | undefined {
  if (!parts.some(columnOf)) return undefined;
  const items: (Item | undefined)[] = [];
  for (const part of parts) for (let i = 0; i < part.values.length; i++) items.push(columnOf(part)?.[i]);
  return items;
}
