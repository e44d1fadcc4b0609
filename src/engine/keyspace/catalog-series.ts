import { keyOf, type Labels } from '../../model/labels.js';
import { SampleBatch } from '../../model/sample-batch.js';
import { markStale } from '../../model/samples.js';
import type { SeriesId, SeriesSettings } from '../../model/series.js';
import type { TimeRange } from '../../model/time.js';
import { CATALOG_DATABASE, withMarks, withoutMarks } from '../series/marks.js';
import type { Transaction } from './transaction.js';

const SETTINGS: SeriesSettings = { database: CATALOG_DATABASE };

/** What the catalog wants of one of its series, in the order of the fields. Doing it twice does no more than once. */
interface CatalogRevision {
  readonly key: string;
  readonly removes: boolean;
  readonly labels: Labels;
  readonly erasures: readonly TimeRange[];
  /** A missing value is kept as a stale marker, which no reader takes for a number. Samples make a series. */
  readonly samples: readonly (readonly [time: number, value: number | null])[];
}

/** Takes each key once. It checks no limit: the catalog has done that before it promised the change. */
export async function reviseCatalogSeries(
  transaction: Transaction,
  revisions: readonly CatalogRevision[],
): Promise<void> {
  const { store } = transaction;
  const found = await store.findSeries(revisions.map(({ key }) => key));
  const ids = new Map<CatalogRevision, SeriesId>();
  const doomed: SeriesId[] = [];
  for (const [i, revision] of revisions.entries()) {
    const series = found[i];
    if (!series) continue;
    const { key, labels, removes, erasures } = revision;
    if (series.settings.database !== CATALOG_DATABASE) {
      // A client has taken the key since the catalog saw that it was free.
      const settings = { ...SETTINGS, retentionMs: undefined, expiresAt: undefined };
      await transaction.save((await transaction.loadById(series.id))!, { labels, settings });
    } else if (removes) {
      doomed.push(series.id);
      continue;
    } else if (keyOf(withoutMarks(series).labels) !== keyOf(labels)) {
      await store.updateSeries({ id: series.id, ...withMarks({ key, labels, settings: SETTINGS }) });
    }
    for (const range of erasures) await transaction.erase([series.id], range);
    ids.set(revision, series.id);
  }
  if (doomed.length > 0) await transaction.remove(doomed);

  const absent = revisions.filter((revision) => revision.samples.length > 0 && !ids.has(revision));
  const definitions = absent.map(({ key, labels }) => withMarks({ key, labels, settings: SETTINGS }));
  if (absent.length > 0) (await store.createSeries(definitions)).forEach((id, i) => ids.set(absent[i], id));
  for (const { labels } of absent) transaction.limits.census.noteAdded(labels);

  const batch = new SampleBatch();
  for (const [{ samples }, id] of ids) {
    const [{ from: expiredBefore }] = store.levelsOf(id);
    for (const [time, value] of samples) {
      if (time < expiredBefore) continue;
      batch.push(id, time, value ?? NaN);
      if (value === null) markStale(batch.values, batch.length - 1);
    }
  }
  await transaction.flush(batch);
}
