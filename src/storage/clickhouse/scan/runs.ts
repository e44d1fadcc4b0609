import { samplesOfRollup } from '../../../aggregate/rollup-samples.js';
import type { Histogram } from '../../../model/histogram.js';
import { RAW } from '../../../model/levels.js';
import { makeRollup, type RollupField } from '../../../model/rollup.js';
import { lowerBound, sliceSamples, type Samples } from '../../../model/samples.js';
import type { SampleRun, ScanOptions } from '../../../model/series-reader.js';
import { ByteReader } from '../../../model/bytes.js';
import { readRecord } from '../../histograms/record.js';
import type { Piece } from '../../pieces.js';
import { KIND } from '../database/tables.js';
import { AggregateSource } from './aggregates.js';
import type { Request } from './pager.js';

/** So that a reader can pause, and histograms are decoded a few at a time. */
const MAX_RUN = { floats: 1 << 15, histograms: 64 };

/** What a scan gives for the rows of one request. `pieces` are those of its series. */
export function* runsOf(
  request: Request,
  fields: readonly RollupField[],
  pieces: readonly Piece[],
  options: ScanOptions,
): Generator<SampleRun, void, void> {
  const { id, source, zone } = request;
  const rows = request.rows!;
  const { times, kinds, columns } = rows;
  const decode = (row: number): Histogram => readRecord(new ByteReader(rows.histograms![row]));
  if (source instanceof AggregateSource) {
    if (source.hasHistograms(rows)) options.onHistogramsLeftOut?.(id);
    const rollup = source.rollupOf(rows, request.range.from);
    return yield { id, timestamps: times, values: rollup.count, rollup };
  }
  if (source.step === RAW)
    return yield* byKind(request, { timestamps: times, values: columns[0] }, kinds, decode, options);

  const tails = kinds.includes(KIND.histogram)
    ? Array.from(kinds, (kind, row) => (kind !== KIND.histogram ? undefined : rows.histograms ? decode(row) : UNREAD))
    : undefined;
  const rollup = makeRollup(
    source.step,
    times,
    (field) => columns[fields.indexOf(field)],
    options.rollups && !rows.histograms ? undefined : tails,
  );
  if (options.rollups) return yield { id, timestamps: times, values: rollup.count, rollup, zone };
  const kept = samplesOfRollup(rollup);
  const { from, to } = pieces.find(({ step }) => step === source.step)!;
  const [start, end] = [lowerBound(kept.timestamps, from), lowerBound(kept.timestamps, to + 1)];
  const keptKinds = Uint8Array.from({ length: end - start }, (_, i) =>
    kept.histograms[start + i] ? KIND.histogram : KIND.float,
  );
  yield* byKind(request, sliceSamples(kept, start, end), keptKinds, (i) => kept.histograms[start + i]!, options);
}

/** Stands for a bucket's last histogram where it is only to be left out. */
const UNREAD = {} as Histogram;

/** Cuts rows where floats give way to histograms or back, and at the longest run of each. */
function* byKind(
  { id, zone }: Request,
  samples: Samples,
  kinds: Uint8Array,
  histogramAt: (row: number) => Histogram,
  options: ScanOptions,
): Generator<SampleRun, void, void> {
  const stretches: [number, number][] = [];
  for (let start = 0, end: number; start < kinds.length; start = end) {
    const isFloat = kinds[start] === KIND.float;
    const longest = kinds.subarray(start, start + (isFloat ? MAX_RUN.floats : MAX_RUN.histograms));
    const other = longest.indexOf(isFloat ? KIND.histogram : KIND.float);
    stretches.push([start, (end = start + (other < 0 ? longest.length : other))]);
  }
  for (const [start, end] of options.reverse ? stretches.reverse() : stretches) {
    const { timestamps, values } = sliceSamples(samples, start, end);
    if (kinds[start] === KIND.float) yield { id, timestamps, values, zone };
    else if (!options.histograms) options.onHistogramsLeftOut?.(id);
    else yield { id, timestamps, values, zone, histograms: Array.from(values, (_, i) => histogramAt(start + i)) };
  }
}

/** A run's first samples, or in reverse its last. */
export function endOf(run: SampleRun, count: number, reverse: boolean): SampleRun {
  const start = reverse ? run.timestamps.length - count : 0;
  const samples = { ...run, ...sliceSamples(run, start, start + count) };
  return run.histograms ? { ...samples, histograms: run.histograms.slice(start, start + count) } : samples;
}
