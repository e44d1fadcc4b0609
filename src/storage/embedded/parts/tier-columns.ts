import type { Histogram } from '../../../model/histogram.js';
import { bucketStart, RAW, type Level } from '../../../model/levels.js';
import { makeRollup, ROLLUP_FIELDS, type Rollup, type RollupField } from '../../../model/rollup.js';
import { clipSamples, concatSamples, NO_SAMPLES, sliceSamples, type Samples } from '../../../model/samples.js';
import type { SeriesId } from '../../../model/series.js';
import { ALL_TIME, type TimeRange } from '../../../model/time.js';
import type { Chunk } from '../chunks/chunk.js';
import { type MixedRun, mixedOverlay } from '../histograms/mixed-overlay.js';
import type { IdRun } from '../registry/id-set.js';
import type { PartEntry } from './part-format.js';

/*
 * A tier lies in ordinary parts, in which each field of a series is a column with an id of its own, and each bucket a
 * sample at its start. The columns of a series always have the same timestamps, which a part stores once.
 */

/** It leaves room for more fields. */
const COLUMNS_PER_SERIES = 32;

export function columnId(id: SeriesId, field: RollupField): number {
  return id * COLUMNS_PER_SERIES + ROLLUP_FIELDS.indexOf(field);
}

/** The series to which an id in a part belongs. */
export function seriesIn(resolution: number, id: number): SeriesId {
  return resolution === RAW ? id : Math.floor(id / COLUMNS_PER_SERIES);
}

export function seriesOfPart({ resolution, firstId, lastId }: PartEntry): IdRun {
  return [seriesIn(resolution, firstId), seriesIn(resolution, lastId)];
}

/** The first timestamp in a part that a time concerns. */
export function timestampIn(resolution: number, time: number): number {
  return resolution === RAW ? time : bucketStart(time, resolution);
}

/** The timestamps in a part that have not expired, or nothing if the series has no such level. */
export function keptIn(resolution: number, levels: readonly Level[]): TimeRange | undefined {
  const level = levels.find(({ step }) => step === resolution);
  return level && { from: timestampIn(resolution, level.from), to: ALL_TIME.to };
}

export function* runsWithin(chunks: readonly Chunk[], range: TimeRange, reverse = false): Generator<MixedRun> {
  for (const run of mixedOverlay(chunks, reverse)) {
    const inRange = clipSamples(run, range);
    if (inRange.timestamps.length > 0) yield inRange === run ? run : { ...inRange, histogramOf: run.histogramOf };
  }
}

/** Cuts samples of both kinds into runs of one kind. */
export function* runsByKind(
  samples: Samples,
  histograms: readonly (Histogram | undefined)[] = [],
): Generator<MixedRun> {
  const { length } = samples.timestamps;
  for (let start = 0, end = 1; start < length; start = end++) {
    if (start >= histograms.length) end = length;
    while (end < length && !histograms[end] === !histograms[start]) end++;
    const run = sliceSamples(samples, start, end);
    if (!histograms[start]) yield run;
    else
      yield {
        timestamps: run.timestamps,
        values: run.values.map((_, i) => start + i),
        histogramOf: (place) => histograms[place]!,
      };
  }
}

/** Joins the columns of some fields, each given as runs. `count` is always among them. */
export function* joinColumns(
  step: number,
  fields: readonly RollupField[],
  runsOf: (field: RollupField) => Generator<MixedRun>,
  reverse: boolean,
): Generator<Rollup> {
  const others = fields.filter((field) => field !== 'count');
  const cursors = new Map<RollupField, Cursor>(others.map((field) => [field, new Cursor(runsOf(field), reverse)]));
  for (const { timestamps, values } of runsOf('count')) {
    const taken = new Map([...cursors].map(([field, cursor]) => [field, cursor.take(values.length)]));
    const columnOf = (field: RollupField): Float64Array | undefined => {
      const runs = taken.get(field);
      return field === 'count' ? values : runs && concatSamples(runs).values;
    };
    yield makeRollup(step, timestamps, columnOf, histogramsOf(taken.get('tail')));
  }
}

function histogramsOf(runs: readonly MixedRun[] = []): (Histogram | undefined)[] | undefined {
  if (!runs.some(({ histogramOf }) => histogramOf)) return undefined;
  return runs.flatMap(({ values, histogramOf }) => Array.from(values, (value) => histogramOf?.(value)));
}

/** Hands out a column in pieces of any length, since a column with histograms is cut elsewhere than the others. */
class Cursor {
  private rest: MixedRun = NO_SAMPLES;

  constructor(
    private readonly runs: Iterator<MixedRun>,
    private readonly reverse: boolean,
  ) {}

  /** In order of time. */
  take(count: number): MixedRun[] {
    const pieces: MixedRun[] = [];
    for (let missing = count; missing > 0; missing -= pieces.at(-1)!.values.length) {
      if (this.rest.values.length === 0) this.rest = this.runs.next().value as MixedRun;
      const { values, histogramOf } = this.rest;
      const cut = this.reverse ? Math.max(0, values.length - missing) : Math.min(values.length, missing);
      const earlier = { ...sliceSamples(this.rest, 0, cut), histogramOf };
      const later = { ...sliceSamples(this.rest, cut), histogramOf };
      pieces.push(this.reverse ? later : earlier);
      this.rest = this.reverse ? earlier : later;
    }
    return this.reverse ? pieces.reverse() : pieces;
  }
}
