import { isStaleHistogram, type Histogram, type ResetHint } from '../../model/histogram.js';
import type { Labels } from '../../model/labels.js';
import type { Matcher } from '../../model/matchers.js';
import type { RollupField } from '../../model/rollup.js';
import { isStaleMarker, withoutStaleMarkers } from '../../model/samples.js';
import type { SeriesId } from '../../model/series.js';
import type { SampleRun } from '../../model/series-reader.js';
import type { TimeRange } from '../../model/time.js';
import { ShownSeries } from '../../query/shown-series.js';
import { isReset } from '../histograms/arithmetic.js';
import { toFloatHistogram, type FloatHistogram } from '../histograms/float-histogram.js';
import { sameScale } from '../histograms/layout.js';
import { bucketsOfRun, POINT_FIELDS, pointsOfRollup } from './buckets.js';
import { filterPoints, weightOf, type Points, type Run, type Vector } from './points.js';
import type { Scope } from './scope.js';
import { BUCKETS_BEFORE } from './tier-windows.js';

export interface Reading {
  readonly range: TimeRange;
  /** An instant selector needs stale markers, to know where a series ends. */
  readonly keepsStale?: boolean;
  readonly newestOnly?: boolean;
  /** Saves looking for the sample before a series' first histogram, which only its reset hint needs. */
  readonly ignoresFirstHint?: boolean;
  /** What a function over time needs of a tier's buckets, besides their last samples. */
  readonly fields?: readonly RollupField[];
}

/** How far back the sample before a range is looked for. */
const PREDECESSOR_REACH_MS = 3_600_000;

/** Stands for every stale marker among histograms. */
const STALE: FloatHistogram = {
  layout: { schema: 0, zeroThreshold: 0, customBounds: [], negative: [], positive: [] },
  numbers: [0, NaN, 0],
  hint: 'unknown',
};

export function isStale({ values, histograms }: Points, index: number): boolean {
  const histogram = histograms?.[index];
  return histogram ? histogram === STALE : isStaleMarker(values, index);
}

/** The stored samples of the matching series. */
export async function* readSamples(matchers: readonly Matcher[], reading: Reading, scope: Scope): Vector {
  const { reader, limits, signal } = scope.context;
  const { range, keepsStale, newestOnly, fields } = reading;
  if (range.from > range.to) return;
  const series = await new ShownSeries(reader, limits, false).select(matchers, { range, signal });
  const ids = series.map(({ id }) => id);
  const history = new History(reading, scope);
  let index = 0;
  for await (const stored of reader.scan(ids, range, {
    signal,
    histograms: true,
    bucketEnds: keepsStale,
    rollups: fields && { fields: [...new Set([...POINT_FIELDS, ...fields])], bucketsBefore: BUCKETS_BEFORE },
    ...(newestOnly && { reverse: true, limit: 1 }),
  })) {
    while (ids[index] !== stored.id) index++;
    const { labels } = series[index];
    let run: Run;
    if (stored.rollup) {
      history.interrupt(stored.id);
      run = { labels, dropsName: false, ...pointsOfRollup(stored.rollup, stored.zone!) };
    } else if (stored.histograms) {
      run = await history.follow(stored, stored.histograms, labels);
      if (!keepsStale && run.histograms!.includes(STALE)) run = filterPoints(run, (value) => value !== STALE);
    } else {
      history.interrupt(stored.id);
      const { timestamps, values } = keepsStale ? stored : withoutStaleMarkers(stored);
      run = { labels, dropsName: false, timestamps, values, histograms: undefined, constant: stored.constant };
    }
    if (stored.zone && keepsStale) run = { ...run, buckets: bucketsOfRun(stored) };
    else if (stored.zone && !fields) scope.notes.fromTier('coarser', stored.zone.step);
    if (run.timestamps.length > 0) yield run;
    if (scope.pacer.isDue(weightOf(run))) await scope.pacer.pause();
  }
}

/** Gives each histogram the reset hint that follows from the one before. Senders seldom know it, and data can come late. */
class History {
  private id: SeriesId = 0;
  private previous: FloatHistogram | undefined = undefined;
  private previousTime = 0;

  constructor(
    private readonly reading: Reading,
    private readonly scope: Scope,
  ) {}

  interrupt(id: SeriesId): void {
    this.id = id;
    this.previous = undefined;
  }

  async follow(stored: SampleRun, histograms: readonly Histogram[], labels: Labels): Promise<Run> {
    const { id, timestamps, values } = stored;
    if (id !== this.id) {
      this.interrupt(id);
      if (!this.reading.ignoresFirstHint) await this.recall(timestamps[0]);
    }
    const hinted = histograms.map((histogram, i) => this.next(histogram, timestamps[i]));
    return { labels, dropsName: false, timestamps, values, histograms: hinted };
  }

  private async recall(before: number): Promise<void> {
    const { reader, signal } = this.scope.context;
    const range = { from: before - PREDECESSOR_REACH_MS, to: before - 1 };
    for await (const run of reader.scan([this.id], range, { signal, histograms: true, reverse: true, limit: 1 })) {
      if (run.histograms) this.next(run.histograms[0], run.timestamps[0]);
    }
  }

  private next(stored: Histogram, time: number): FloatHistogram {
    if (isStaleHistogram(stored)) {
      this.previous = undefined;
      return STALE;
    }
    const { layout, numbers, hint } = toFloatHistogram(stored, this.previous);
    this.previous = {
      layout,
      numbers,
      hint: hint === 'gauge' ? hint : this.hintOf({ layout, numbers, hint: 'unknown' }),
    };
    this.previousTime = time;
    return this.previous;
  }

  private hintOf(counter: FloatHistogram): ResetHint {
    const { previous } = this;
    if (!previous) return 'unknown';
    const reset = isReset(previous, counter);
    if (this.scope.marksResets && this.previousTime >= this.reading.range.from) return reset ? 'reset' : 'not_reset';
    return !reset && previous.hint !== 'gauge' && sameScale(previous.layout, counter.layout) ? 'not_reset' : 'unknown';
  }
}
