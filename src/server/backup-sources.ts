import type { Sources } from '../backup/copier.js';
import { snapshotOfRecords } from '../backup/records.js';
import type { Journal } from '../catalog/persistence/journal.js';
import type { RecordStore } from '../records/record-store.js';
import { EmbeddedStore } from '../storage/embedded/embedded-store.js';
import type { Store } from '../storage/store.js';

export function backupSources(store: Store, records: RecordStore): Sources {
  return {
    samples:
      store instanceof EmbeddedStore
        ? (use) => store.withSnapshot(use)
        : 'the samples are left out: they are in ClickHouse, which has backups of its own',
    records:
      records.path === undefined
        ? 'the records and their archives are left out: no SQLite file holds them'
        : snapshotOfRecords(records, records.path),
  };
}

/** A change to the catalog reaches both stores, so none is made from the records' snapshot until that of the samples. */
export function pausingCatalog({ records, samples }: Sources, journal: Journal): Sources {
  if (typeof records === 'string' || typeof samples === 'string') return { records, samples };
  let resume = (): void => {};
  return {
    async records(use) {
      resume = await journal.pause();
      return records(use).finally(resume);
    },
    samples: (use) =>
      samples((files) => {
        resume();
        return use(files);
      }),
  };
}
