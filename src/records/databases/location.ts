import { resolve } from 'node:path';
import { InputError } from '../../model/errors.js';
import type { Location } from '../log/connection.js';
import { IN_MEMORY, SqliteDatabase } from './sqlite/sqlite-database.js';

/** The name of SQLite's file in a data directory. */
export const RECORDS_FILE = 'records.db';

export interface RecordsLocation extends Location {
  /** Where the database is a file. */
  readonly path?: string;
}

/** Reads the URL of a database. No message repeats it, since it may hold a password. */
export function parseLocation(url: string): RecordsLocation {
  const [, scheme = '', rest = ''] = /^([a-z]+):(?:\/\/)?(.*)$/is.exec(String(url).trim()) ?? [];
  switch (scheme.toLowerCase()) {
    case 'sqlite':
      return sqliteLocation(rest);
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
    load: async ({ timeout }) => new SqliteDatabase({ path, timeout }),
  };
}
