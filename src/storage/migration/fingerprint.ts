import { createHash } from 'node:crypto';
import type { Histogram } from '../../model/histogram.js';
import { pace } from '../../model/pace.js';
import { ROLLUP_FIELDS } from '../../model/rollup.js';
import { wordsOf } from '../../model/samples.js';
import type { SeriesId } from '../../model/series.js';
import type { SampleRun, ScanOptions, SeriesReader } from '../../model/series-reader.js';
import { ALL_TIME, type TimeRange } from '../../model/time.js';

/** Each time from the finest level that is left, with nothing left out. */
export const EVERYTHING = { histograms: true, rollups: { fields: ROLLUP_FIELDS } } satisfies ScanOptions;

/** Stands for the samples and buckets of one series bit for bit, however a store cuts them into runs. */
export class Fingerprint {
  rows = 0;
  /** Those that were left out for lying outside the range. */
  rowsOutside = 0;
  /** From the first row to the last. */
  readonly span = { from: Infinity, to: -Infinity };
  private readonly numbers = createHash('sha1');
  private readonly histograms = createHash('sha1');

  /** Hashes each row as a word that tells its kind, and then the two words of each of its columns. */
  add({ timestamps, values, histograms, rollup }: SampleRun, { from, to }: TimeRange): void {
    const floats = rollup ? ROLLUP_FIELDS.map((field) => rollup[field]) : histograms ? [] : [values];
    const columns = [timestamps, ...floats].map(wordsOf);
    const words = new Int32Array(timestamps.length * (1 + 2 * columns.length));
    let end = 0;
    for (let row = 0; row < timestamps.length; row++) {
      const time = timestamps[row];
      if (time < from || time > to) {
        this.rowsOutside++;
        continue;
      }
      if (this.rows++ === 0) this.span.from = time;
      this.span.to = time;
      words[end++] = rollup?.step ?? -columns.length;
      for (const column of columns) {
        words[end++] = column[2 * row];
        words[end++] = column[2 * row + 1];
      }
      const histogram = (histograms ?? rollup?.tailHistograms)?.[row];
      if (histogram) this.histograms.update(`${time} ${spell(histogram)}\n`);
    }
    this.numbers.update(words.subarray(0, end));
  }

  equals(other: Fingerprint): boolean {
    return this.digest() === other.digest();
  }

  private digest(): string {
    return this.numbers.copy().digest('hex') + this.histograms.copy().digest('hex');
  }
}

export async function takeFingerprints(
  reader: SeriesReader,
  ranges: ReadonlyMap<SeriesId, TimeRange>,
): Promise<Map<SeriesId, Fingerprint>> {
  const ids = [...ranges.keys()].sort((a, b) => a - b);
  const fingerprints = new Map(ids.map((id) => [id, new Fingerprint()]));
  for await (const run of reader.scan(ids, ALL_TIME, EVERYTHING)) {
    fingerprints.get(run.id)!.add(run, ranges.get(run.id)!);
    await pace();
  }
  return fingerprints;
}

function spell(histogram: Histogram): string {
  const { integral, schema, resetHint, sumBits, exactCounts, count, sum, zeroThreshold, zeroCount } = histogram;
  const sides = [histogram.negative, histogram.positive];
  const numbers = [
    [count, sum, zeroThreshold, zeroCount],
    histogram.customBounds,
    ...sides.map(({ counts }) => counts),
  ];
  return [
    ...[integral, schema, resetHint, sumBits, exactCounts],
    ...sides.map(({ spans }) => spans.map(({ offset, length }) => `${offset}+${length}`)),
    ...numbers.map((list) => Array.from(list, (number) => (Object.is(number, -0) ? '-0' : number))),
  ].join(' ');
}
