import { ColumnMemo } from '../../../model/column-memo.js';
import { isPaceDue, pace } from '../../../model/pace.js';
import { lowerBound, type Samples, sliceSamples } from '../../../model/samples.js';
import type { SeriesId } from '../../../model/series.js';
import type { SampleRun, ScanOptions } from '../../../model/series-reader.js';
import type { TimeRange } from '../../../model/time.js';
import type { StoredRun } from '../parts/sample-view.js';
import type { Contents } from './contents.js';

export async function* scanContents(
  contents: Contents,
  ids: readonly SeriesId[],
  range: TimeRange,
  options: ScanOptions,
): AsyncGenerator<SampleRun> {
  const { limit = Infinity, signal } = options;
  const trimmer = new Trimmer(range, options);
  let { version } = contents;
  let view = contents.view(range);
  try {
    for (const id of ids) {
      // A slow reader must not keep a flushed head in memory, nor merged files on disk.
      if (version !== contents.version) {
        view.release();
        view = contents.view(range);
        version = contents.version;
      }
      let wanted = limit;
      let hasBreathed = false;
      for (const stored of view.runsOf(id, options)) {
        const run = trimmer.trim(id, stored, wanted);
        if (run) yield run;
        if (isPaceDue(signal)) await pace(signal);
        hasBreathed = true;
        if ((wanted -= run ? run.timestamps.length : 0) <= 0) break;
      }
      if (!hasBreathed && isPaceDue(signal)) await pace(signal);
    }
  } finally {
    view.release();
  }
}

/** The part of a column that lies in a range. */
interface Stretch {
  readonly start: number;
  readonly timestamps: Float64Array;
}

/** Cuts stored runs down to what a scan has asked for. Series that share their timestamps still do so afterwards. */
class Trimmer {
  private readonly stretches: ColumnMemo<Stretch>;

  constructor(
    private readonly range: TimeRange,
    private readonly options: ScanOptions,
  ) {
    this.stretches = new ColumnMemo((timestamps) => {
      const start = lowerBound(timestamps, range.from);
      return { start, timestamps: timestamps.subarray(start, lowerBound(timestamps, Math.floor(range.to) + 1)) };
    });
  }

  trim(id: SeriesId, stored: StoredRun, wanted: number): SampleRun | undefined {
    const { options } = this;
    const { histogramOf, zone, rollup } = stored;
    const inRange = (zone ?? rollup) ? stored : this.clip(stored);
    const { length } = inRange.timestamps;
    if (length > 0 && histogramOf && !options.histograms) return void options.onHistogramsLeftOut?.(id);
    const count = Math.min(wanted, length);
    if (count <= 0) return undefined;
    const start = options.reverse ? length - count : 0;
    const { timestamps, values, numeric, constant } = sliceSamples(inRange, start, start + count);
    if (histogramOf) return { id, timestamps, values, zone, histograms: Array.from(values, histogramOf) };
    return { id, timestamps, values, numeric, constant, zone, rollup };
  }

  private clip(samples: Samples): Samples {
    const { timestamps: all, values, numeric, constant } = samples;
    if (all.length === 0 || (this.range.from <= all[0] && all[all.length - 1] <= this.range.to)) return samples;
    const { start, timestamps } = this.stretches.of(all);
    return { timestamps, values: values.subarray(start, start + timestamps.length), numeric, constant };
  }
}
