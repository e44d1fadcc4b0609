import { isDeepStrictEqual } from 'node:util';
import { excerpt } from '../../model/errors.js';
import type { Histogram } from '../../model/histogram.js';
import type { Refusals } from '../../model/refusals.js';
import type { SampleBatch } from '../../model/sample-batch.js';
import { lowerBound } from '../../model/samples.js';
import type { DuplicatePolicy, SeriesId } from '../../model/series.js';
import type { Store } from '../../storage/store.js';

type Outcome = 'refuse' | 'keep' | 'replace' | 'add';
type Value = number | Histogram;

/** A scan of a shared store is a round trip, so series whose rows lie about this near in time are read together. */
const SHARED_SCAN_MS = 600_000;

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
  store: Store,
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

  const timesOf = (rows: number[]): Float64Array => Float64Array.from(rows, (row) => timestamps[row]).sort();
  const stored = await readStored(new Map([...guarded].map(([id, rows]) => [id, timesOf(rows)])), store);
  const refused = new Map<SeriesId, number[]>();
  for (const [id, rows] of guarded) {
    const held = stored.get(id) ?? new Map<number, Value>();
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

  for (const { id, key } of await store.describe([...refused.keys()])) {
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

/** The values that the store holds at some ascending times of each series. */
async function readStored(
  wanted: ReadonlyMap<SeriesId, Float64Array>,
  store: Store,
): Promise<Map<SeriesId, Map<number, Value>>> {
  const stored = new Map<SeriesId, Map<number, Value>>();
  for (const { ids, ...range } of planScans(wanted, store.readNews ? SHARED_SCAN_MS : 1)) {
    for await (const run of store.scan(ids, range, { histograms: true })) {
      const { id, timestamps } = run;
      const times = wanted.get(id)!;
      const held = stored.get(id) ?? stored.set(id, new Map()).get(id)!;
      const last = timestamps[timestamps.length - 1];
      for (const time of times.subarray(lowerBound(times, timestamps[0]), lowerBound(times, last + 1))) {
        const at = lowerBound(timestamps, time);
        if (timestamps[at] === time) held.set(time, (run.histograms ?? run.values)[at]);
      }
    }
  }
  return stored;
}

interface Scan {
  readonly ids: SeriesId[];
  from: number;
  to: number;
}

function planScans(wanted: ReadonlyMap<SeriesId, Float64Array>, grainMs: number): Iterable<Scan> {
  const scans = new Map<string, Scan>();
  for (const [id, times] of wanted) {
    const [from, to] = [times[0], times[times.length - 1]];
    const key = `${Math.floor(from / grainMs)} ${Math.floor(to / grainMs)}`;
    const scan = scans.get(key) ?? scans.set(key, { ids: [], from, to }).get(key)!;
    scan.ids.push(id);
    scan.from = Math.min(scan.from, from);
    scan.to = Math.max(scan.to, to);
  }
  return scans.values();
}
