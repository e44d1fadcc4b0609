import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { EmbeddedStore } from '../storage/embedded/embedded-store.js';
import { MANIFEST } from '../storage/embedded/contents/manifest.js';
import type { Log } from '../storage/report.js';
import type { Store } from '../storage/store.js';
import type { Settings } from './settings/settings.js';
import type { Place } from './settings/storage-setting.js';

/** A store on ClickHouse opens also while that is away, and is at fault until it is back. */
export async function openStore(place: Place, settings: Settings, log: Log): Promise<Store> {
  if ('directory' in place) {
    const { headMemory: headBytes, cacheMemory: cacheBytes } = settings;
    return EmbeddedStore.open({ ...place, headBytes, cacheBytes, log });
  }
  const { ClickHouseStore } = await import('../storage/clickhouse/clickhouse-store.js');
  return new ClickHouseStore({ ...place, log });
}

export function holdsStore(directory: string): boolean {
  return existsSync(join(directory, MANIFEST));
}
