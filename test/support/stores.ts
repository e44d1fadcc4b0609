import { describe, expect } from 'vitest';
import { ClickHouseStore } from '../../src/storage/clickhouse/clickhouse-store.js';
import { hasChdb, hasClickHouse, startChdb, startClickHouse } from './clickhouse.js';
import { memoryDirectory } from './memory-directory.js';
import { openStore } from './store.js';

/*
 * A site is where one store's data lies. `open` gives a store on it, and `leave` ends that store by a stop, a kill or a
 * power cut.
 */

export function embeddedSite(directory = memoryDirectory()) {
  const site = {
    directory,
    open: (tuning) => openStore(site.directory, tuning),
    async leave(store, how, close = () => store.close()) {
      if (how === 'stop') await close();
      const files = how === 'power cut' ? site.directory.filesAfterPowerCut(0.5) : site.directory.files();
      await close();
      expect(site.directory.openFiles).toBe(0);
      site.directory = memoryDirectory(files);
    },
  };
  return site;
}

/** `logged` has its warnings and errors. */
export async function openClickHouseStore(url, tuning) {
  const logged = [];
  const log = { warn: (message) => logged.push(message), error: (message) => logged.push(message) };
  const store = await ClickHouseStore.open({ url, log, tuning });
  return Object.assign(store, { logged, flush: () => store.sync() });
}

function clickHouseKind(name, isHere, start) {
  let starting;
  let databases = 0;
  const server = () => (starting ??= start());
  const site = () => {
    const database = `site${databases++}`;
    const url = async () => (await server()).url(database);
    return {
      database,
      url,
      // Its pages are what is small in a small cache.
      open: async ({ cacheBytes, ...tuning } = {}) =>
        openClickHouseStore(await url(), { ...(cacheBytes && { pageBytes: cacheBytes / 4 }), ...tuning }),
      async leave(store, how, close = () => store.close()) {
        if (how !== 'stop') await store.database.close();
        await close();
      },
    };
  };
  return { name, isHere, server, site, isEmbedded: false };
}

const EMBEDDED = { name: 'the embedded store', isHere: () => true, site: embeddedSite, isEmbedded: true };
const CLICKHOUSES = [
  clickHouseKind("Debian's ClickHouse", hasClickHouse, startClickHouse),
  clickHouseKind('current ClickHouse', hasChdb, startChdb),
];

function on(kinds, define) {
  for (const kind of kinds) describe.runIf(kind.isHere())(`on ${kind.name}`, () => define(kind));
}

export const onEveryStore = (define) => on([EMBEDDED, ...CLICKHOUSES], define);
export const onEveryClickHouse = (define) => on(CLICKHOUSES, define);
