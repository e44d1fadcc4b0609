import { InputError } from '../../model/errors.js';
import type { SeriesId } from '../../model/series.js';
import { compareSeries, type Pair, type Stores } from './comparison.js';
import { Copier } from './copying.js';

const SERIES_AT_ONCE = 4096;
const MAX_EXAMPLES = 20;

/** How far a pass over the source's series has come. */
interface Tally {
  readonly total: number;
  series: number;
  /** Samples and buckets. */
  rows: number;
}

interface Copied extends Tally {
  /** Series that the destination held already. */
  skipped: number;
}

interface Compared extends Tally {
  differing: number;
  readonly examples: { readonly key: string; readonly difference: string }[];
  /** Samples that only the destination has, before or after all of their series' in the source. */
  rowsBeyond: number;
}

/**
 * Copies every series that the destination does not hold as the source does. What is done is told from the data itself,
 * so there is no record of progress that a kill could leave wrong.
 */
export async function copyStore(stores: Stores, onProgress: (copied: Copied) => void): Promise<Copied> {
  const ids = await listSeries(stores);
  const copied = { total: ids.length, series: 0, rows: 0, skipped: 0 };
  const copier = new Copier(stores, (count) => {
    copied.rows += count;
    onProgress(copied);
  });
  await carryClock(stores);
  for await (const pairs of pagesOf(stores, ids)) {
    const due = pairs.filter(({ difference }) => difference !== undefined);
    if (due.length > 0) await copier.copy(due);
    copied.series += pairs.length;
    copied.skipped += pairs.filter(({ isOnlyBehind }) => isOnlyBehind).length;
    onProgress(copied);
  }
  await copier.rollUp();
  return copied;
}

/** Reads both stores whole, and finds the series of the source that the destination does not hold bit for bit. */
export async function compareStores(stores: Stores, onProgress: (compared: Compared) => void): Promise<Compared> {
  const ids = await listSeries(stores);
  const compared: Compared = { total: ids.length, series: 0, rows: 0, differing: 0, examples: [], rowsBeyond: 0 };
  for await (const pairs of pagesOf(stores, ids)) {
    for (const { original, rows, rowsBeyond, difference } of pairs) {
      compared.rows += rows;
      compared.rowsBeyond += rowsBeyond;
      if (difference && compared.differing++ < MAX_EXAMPLES) compared.examples.push({ key: original.key, difference });
    }
    compared.series += pairs.length;
    onProgress(compared);
  }
  return compared;
}

async function listSeries({ source, destination }: Stores): Promise<SeriesId[]> {
  await Promise.all([source.readNews?.(), destination.readNews?.()]);
  const ids = await source.select([]);
  if (ids.length === 0) throw new InputError('the source holds no series');
  return ids;
}

async function* pagesOf(stores: Stores, ids: readonly SeriesId[]): AsyncGenerator<Pair[]> {
  for (let start = 0; start < ids.length; start += SERIES_AT_ONCE) {
    const page = ids.slice(start, start + SERIES_AT_ONCE);
    const originals = await stores.source.describe(page);
    if (originals.length < page.length) throw new Error('series are being removed from the source: stop its servers');
    yield compareSeries(stores, originals);
  }
}

/** Expiry goes on from the time that it last believed, and not from whatever the new machine's clock says. */
async function carryClock({ source, destination }: Stores): Promise<void> {
  const [clock, own] = [await source.readClock(), await destination.readClock()];
  if (clock && !own) await destination.saveClock(clock);
}
