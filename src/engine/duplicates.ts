import { isDeepStrictEqual } from 'node:util';
import { excerpt } from '../model/errors.js';
import type { Histogram } from '../model/histogram.js';
import type { Refusals } from '../model/refusals.js';
import type { SampleBatch } from '../model/sample-batch.js';
import { lowerBound } from '../model/samples.js';
import type { DuplicatePolicy, SeriesId } from '../model/series.js';
import type { SeriesReader } from '../model/series-reader.js';

type Outcome = 'refuse' | 'keep' | 'replace' | 'add';
type Value = number | Histogram;

export function decide(policy: DuplicatePolicy, held: Value, offered: Value): Outcome {
  if (policy === 'block') return 'refuse';
  if (policy === 'first') return 'keep';
  if (policy === 'last') return 'replace';
  if (typeof held !== 'number' || typeof offered !== 'number') {
    // Histograms have no order, and a sum of two would not be exact. The least or greatest of two equals is plain.
    return policy !== 'sum' && isDeepStrictEqual(held, offered) ? 'keep' : 'refuse';
  }
  // A NaN has no order and no sum with a number.
  if (Number.isNaN(held) || Number.isNaN(offered)) return Object.is(held, offered) ? 'keep' : 'refuse';
  if (policy === 'sum') return 'add';
  return (policy === 'min' ? offered < held : offered > held) ? 'replace' : 'keep';
}

/**
 * Rewrites a batch so that storing it, the last sample winning, carries out each series' duplicate policy.
 * A store therefore logs results and never operations, and replaying its log cannot add a `sum` twice.
 */
export async function applyDuplicatePolicies(
  batch: SampleBatch,
  policyOf: (id: SeriesId) => DuplicatePolicy,
  reader: SeriesReader,
  refusals: Refusals,
): Promise<void> {
  const { series, timestamps, values, histograms } = batch;
  const guarded = new Map<SeriesId, number[]>();
  for (let row = 0; row < batch.length; row++) {
    if (policyOf(series[row]) === 'last') continue;
    const rows = guarded.get(series[row]);
    if (rows) rows.push(row);
    else guarded.set(series[row], [row]);
  }
  if (guarded.size === 0) return;

  const refused = new Map<SeriesId, number[]>();
  for (const [id, rows] of guarded) {
    const times = Float64Array.from(rows, (row) => timestamps[row]);
    const held = await readStored(id, times, reader);
    for (const row of rows) {
      const before = held.get(timestamps[row]);
      const histogram = histograms.get(row);
      const outcome = before === undefined ? 'replace' : decide(policyOf(id), before, histogram ?? values[row]);
      if (outcome === 'add') values[row] += before as number;
      if (outcome === 'add' || outcome === 'replace') held.set(timestamps[row], histogram ?? values[row]);
      else series[row] = 0;
      if (outcome !== 'refuse') continue;
      if (!refused.has(id)) refused.set(id, []);
      refused.get(id)!.push(timestamps[row]);
    }
  }
  batch.dropBlankRows();

  for (const { id, key } of await reader.describe([...refused.keys()])) {
    const times = refused.get(id)!;
    const why =
      policyOf(id) === 'block'
        ? 'does not replace it'
        : 'cannot combine a NaN with a number, or a histogram with anything';
    const explain = (): string =>
      `${excerpt(key)}: it has a sample at ${times[0]}, and the policy ${policyOf(id)} ${why}`;
    refusals.add('duplicate', explain, times.length);
  }
}

/** The values that the store holds at the timestamps of one series' rows. */
async function readStored(id: SeriesId, times: Float64Array, reader: SeriesReader): Promise<Map<number, Value>> {
  const stored = new Map<number, Value>();
  times.sort();
  for await (const run of reader.scan([id], { from: times[0], to: times[times.length - 1] }, { histograms: true })) {
    const { timestamps } = run;
    const last = timestamps[timestamps.length - 1];
    for (const time of times.subarray(lowerBound(times, timestamps[0]), lowerBound(times, last + 1))) {
      const at = lowerBound(timestamps, time);
      if (timestamps[at] === time) stored.set(time, (run.histograms ?? run.values)[at]);
    }
  }
  return stored;
}
