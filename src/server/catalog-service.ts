import { createHash, randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import { resolve } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import type { Logger } from 'pino';
import { BUILT_IN_CALENDARS } from '../calendar/calendars.js';
import type { ValueType } from '../catalog/model/interface.js';
import type { Vocabulary } from '../catalog/model/schemas.js';
import { ValueTypes } from '../catalog/model/value-types.js';
import { Journal } from '../catalog/persistence/journal.js';
import { Shelf } from '../catalog/persistence/shelf.js';
import { StoredCatalog } from '../catalog/stored-catalog.js';
import type { Engine } from '../engine/engine.js';
import { messageOf } from '../model/errors.js';
import type { RecordStore } from '../records/record-store.js';
import type { Settings } from './settings/settings.js';

const HEALING_INTERVAL_MS = 5000;
/** A database that is away must not keep the receivers from starting. */
const START_WAIT_MS = 3000;

export function vocabularyOf({ calendars = BUILT_IN_CALENDARS }: Settings, custom?: readonly ValueType[]): Vocabulary {
  return { calendars, types: new ValueTypes(calendars, custom) };
}

/** A server's catalog. It looks from time to time for a change that a crash or an outage has left unfinished. */
export class CatalogService {
  readonly catalog: StoredCatalog;
  readonly journal: Journal;
  private readonly stopping = new AbortController();

  constructor(engine: Engine, records: RecordStore, vocabulary: Vocabulary, settings: Settings) {
    const shelf = new Shelf(records);
    const journal = (this.journal = new Journal({ shelf, engine, node: nodeOf(settings) }));
    this.catalog = new StoredCatalog({ shelf, engine, journal, vocabulary, limits: settings });
  }

  async start(log: Logger): Promise<void> {
    const first = this.journal.heal();
    void this.keepHealing(first, log);
    await Promise.race([first.catch(() => {}), setTimeout(START_WAIT_MS, undefined, { ref: false })]);
  }

  close(): Promise<void> {
    this.stopping.abort();
    return this.journal.close();
  }

  private async keepHealing(first: Promise<void>, log: Logger): Promise<void> {
    const { signal } = this.stopping;
    let reported: string | undefined;
    for (let healing = first; ; healing = this.journal.heal()) {
      const problem = await healing.then(() => undefined, messageOf);
      if (problem && problem !== reported && !signal.aborted) log.warn(`the catalog is not available: ${problem}`);
      reported = problem;
      await setTimeout(HEALING_INTERVAL_MS, undefined, { ref: false, signal }).catch(() => {});
      if (signal.aborted) return;
    }
  }
}

/** A data directory is locked by one process at a time, so it names that process and its successors. */
function nodeOf({ dataDir, storage }: Settings): string {
  if (storage !== undefined) return randomUUID();
  return createHash('sha256')
    .update(`${hostname()}:${resolve(dataDir)}`)
    .digest('hex');
}
