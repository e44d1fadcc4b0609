import { resolve } from 'node:path';
import { InputError } from '../../model/errors.js';
import { within } from '../../model/written.js';
import { parseClickHouseUrl } from '../../storage/clickhouse/wire/address.js';
import type { Kind } from './setting-kinds.js';

/** Where a store is: in a directory, or in ClickHouse. */
export type Place = { readonly directory: string } | { readonly url: string };

export const STORAGE: Kind<string | undefined> = {
  placeholder: 'url',
  read: (text) => (text.toLowerCase() === 'embedded' ? undefined : checkUrl(text)),
};

function checkUrl(text: string): string {
  parseClickHouseUrl(text);
  return text;
}

export function placeOf({ storage, dataDir }: { readonly storage?: string; readonly dataDir: string }): Place {
  return storage === undefined ? { directory: resolve(dataDir) } : { url: storage };
}

/** Whatever may be a URL is read as one, so that a mistyped one neither becomes a directory nor shows its password. */
export function readPlace(text: string, flag: string): Place {
  return within(flag, () => {
    if (text.trim() === '') throw new InputError('it is empty: give a data directory or a clickhouse:// URL');
    return /:\/\/|^clickhouses?:|:[^/]*@/i.test(text) ? { url: checkUrl(text) } : { directory: resolve(text) };
  });
}

/** Without the credentials. */
export function describePlace(place: Place): string {
  if ('directory' in place) return place.directory;
  const { hosts, database } = parseClickHouseUrl(place.url);
  return `ClickHouse at ${hosts.join()}/${database}`;
}
