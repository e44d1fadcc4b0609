import { isStaleHistogram } from '../../model/histogram.js';
import { pace } from '../../model/pace.js';
import { NO_SAMPLES, sliceSamples, withoutStaleMarkers, type Samples } from '../../model/samples.js';
import type { SeriesId } from '../../model/series.js';
import type { SampleRun, ScanOptions, SeriesReader } from '../../model/series-reader.js';
import { ALL_TIME, type TimeRange } from '../../model/time.js';

export type Scanner = Pick<SeriesReader, 'scan'>;

export interface RunOptions extends Pick<ScanOptions, 'signal' | 'onHistogramsLeftOut'> {
  /** Gives each native histogram as a NaN, where it matters that a sample is there and not what it holds. */
  readonly histograms?: boolean;
  readonly reverse?: boolean;
  /** The most samples to give, of those that are kept. */
  readonly count?: number;
  readonly keep?: (samples: Samples) => Samples;
}

/** The samples of one series without its stale markers, in runs that are never empty. */
export async function* readRuns(
  scanner: Scanner,
  id: SeriesId,
  range: TimeRange,
  { reverse = false, count = Infinity, keep, ...options }: RunOptions = {},
): AsyncGenerator<Samples> {
  const { signal } = options;
  let rest = { from: Math.max(range.from, ALL_TIME.from), to: Math.min(range.to, ALL_TIME.to) };
  let missing = count;
  // A scan with a limit is the cheaper, and is enough unless samples are left out.
  for (const limit of [count, Infinity]) {
    if (rest.from > rest.to) return;
    await pace(signal);
    let seen = 0;
    for await (const run of scanner.scan([id], rest, { ...options, reverse, ...(limit < Infinity && { limit }) })) {
      seen += run.timestamps.length;
      rest = reverse ? { ...rest, to: run.timestamps[0] - 1 } : { ...rest, from: run.timestamps.at(-1)! + 1 };
      const kept = keep ? keep(asNumbers(run)) : asNumbers(run);
      const taken = Math.min(missing, kept.values.length);
      const start = reverse ? kept.values.length - taken : 0;
      if (taken > 0) yield sliceSamples(kept, start, start + taken);
      if ((missing -= taken) === 0) return;
      await pace(signal);
    }
    if (seen < limit) return;
  }
}

function asNumbers(run: SampleRun): Samples {
  const { histograms } = run;
  if (!histograms) return withoutStaleMarkers(run);
  const timestamps = run.timestamps.filter((_time, i) => !isStaleHistogram(histograms[i]));
  return { timestamps, values: new Float64Array(timestamps.length).fill(NaN) };
}

/** The oldest sample in a range, or in reverse the newest, or none. */
export async function readOne(
  scanner: Scanner,
  id: SeriesId,
  range: TimeRange,
  options?: RunOptions,
): Promise<Samples> {
  for await (const run of readRuns(scanner, id, range, { ...options, count: 1 })) return run;
  return NO_SAMPLES;
}

export function readBefore(scanner: Scanner, id: SeriesId, time: number, options?: RunOptions): Promise<Samples> {
  return readOne(scanner, id, { ...ALL_TIME, to: time - 1 }, { ...options, reverse: true });
}

export function readAfter(scanner: Scanner, id: SeriesId, time: number, options?: RunOptions): Promise<Samples> {
  return readOne(scanner, id, { ...ALL_TIME, from: time + 1 }, { ...options, reverse: false });
}

export function readNewest(scanner: Scanner, id: SeriesId, options?: RunOptions): Promise<Samples> {
  return readBefore(scanner, id, Infinity, options);
}
