import { resolve } from 'node:path';
import { InputError } from '../../model/errors.js';
import type { Location } from '../log/connection.js';
import { IN_MEMORY, SqliteDatabase } from './sqlite/sqlite-database.js';

/** The name of SQLite's file in a data directory. */
export const RECORDS_FILE = 'records.db';

interface RecordsLocation extends Location {
  /** Where the database is a file. */
  readonly path?: string;
}

/** Reads the URL of a database. No message repeats it, since it may hold a password. */
export function parseLocation(url: string): RecordsLocation {
  const [, scheme = '', rest = ''] = /^([a-z]+):(?:\/\/)?(.*)$/is.exec(String(url).trim()) ?? [];
  switch (scheme.toLowerCase()) {
    case 'sqlite':
      return sqliteLocation(rest);
    case 'postgres':
    case 'postgresql':
      // A user may stand before an empty host, as in `me@/db?host=/run/postgresql`, but not in a `URL`.
      return postgresLocation(parseServerUrl(`postgresql://${rest.replace(/^([^/?#]*@)\//, '$1localhost/')}`));
    case 'redis':
    case 'rediss':
      return redisLocation(parseServerUrl(`${scheme}://${rest}`));
    default:
      throw new InputError('the URL of a records database begins with sqlite://, postgresql:// or redis://');
  }
}

/** What follows `sqlite://` is a path as it stands, with no escapes. */
function sqliteLocation(given: string): RecordsLocation {
  if (given === '') throw new InputError(`sqlite:// needs the path of a file, or ${IN_MEMORY}`);
  const inMemory = [IN_MEMORY, `/${IN_MEMORY}`].includes(given);
  const path = inMemory ? IN_MEMORY : resolve(given);
  return {
    label: `sqlite://${path}`,
    path: inMemory ? undefined : path,
    load: async ({ timeout }, onDamage) => new SqliteDatabase({ path, timeout }, onDamage),
  };
}

function postgresLocation(url: URL): Location {
  const given = /[?&]cache=([^&]*)/.exec(url.search)?.[1];
  if (given === undefined) {
    return {
      label: labelOf(url),
      load: async (options) =>
        new (await import('./postgres/postgres-database.js')).PostgresDatabase(url.href, options),
    };
  }
  // It may stand there as it is, with its own escapes, or be escaped as a whole.
  const cache = given.includes('://') ? given : url.searchParams.get('cache')!;
  if (!/^rediss?:\/\//i.test(cache)) throw new InputError('the cache of a records database is a redis:// URL');
  const cacheUrl = checkRedisUrl(parseServerUrl(cache));
  url.searchParams.delete('cache');
  return {
    label: labelOf(url),
    load: async (options) =>
      new (await import('./cached-postgres.js')).CachedPostgres(url.href, cacheUrl.href, options),
  };
}

function redisLocation(url: URL): Location {
  return {
    label: labelOf(checkRedisUrl(url)),
    load: async (options) => new (await import('./redis/redis-database.js')).RedisDatabase(url.href, options),
  };
}

function checkRedisUrl(url: URL): URL {
  if (!/^\/?\d*$/.test(url.pathname) || url.search !== '')
    throw new InputError('a URL of Redis has the form redis://user:password@host:port/number');
  return url;
}

function parseServerUrl(text: string): URL {
  // A password with a bare / ? or # would be taken for a port, a path or a query, and shown as one.
  const url = URL.canParse(text) ? new URL(text) : undefined;
  const strayAt = url && `${url.pathname} ${[...url.searchParams.keys()].join()}`.includes('@');
  if (!url || strayAt || url.hash !== '' || /%(?![\da-f]{2})/i.test(url.username + url.password))
    throw new InputError(
      'the URL of the records database is malformed; in a password, write % / ? # as %25 %2F %3F %23',
    );
  return url;
}

/** Leaves out the user and the query, either of which may hold a password. */
function labelOf({ protocol, host, pathname }: URL): string {
  return `${protocol}//${host}${pathname}`;
}
