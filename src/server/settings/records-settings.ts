import { readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Logger } from 'pino';
import { codeOf, InputError, messageOf } from '../../model/errors.js';
import { parseLocation, RECORDS_FILE } from '../../records/databases/location.js';
import { parseEncryptionKey } from '../../records/log/envelope.js';
import { RecordStore } from '../../records/record-store.js';
import { COUNT, nonEmpty, type Kind } from './setting-kinds.js';
import type { Setting, Settings } from './settings.js';

function checkedBy(placeholder: string, check: (text: string) => unknown): Kind<string> {
  return {
    placeholder,
    read(text) {
      check(text);
      return text;
    },
  };
}

export const RECORDS_SETTINGS = {
  records: {
    kind: checkedBy('url', parseLocation),
    help: 'the database of records: sqlite://, postgresql:// or redis://; by default a file in --data-dir',
  },
  recordsKey: {
    kind: checkedBy('secret', parseEncryptionKey),
    secret: true,
    help: 'encrypts records: 32 bytes in hexadecimal or base64',
  },
  recordsKeyFile: { kind: nonEmpty('file'), secret: true, help: 'a file that holds --records-key' },
  recordsArchive: {
    kind: nonEmpty('directory'),
    help: "where timelines are archived; by default beside SQLite's file",
  },
  maxSubscribers: { kind: COUNT, default: '1000', help: 'the most streams of server-sent events' },
} satisfies Record<string, Setting>;

/** A file of its own on each node would show every client other records. */
export function lacksRecords({ storage, records }: Settings): boolean {
  return storage !== undefined && records === undefined;
}

/** Touches no database: a server starts whether or not that of its records is up. */
export function openRecordStore(settings: Settings, log: Logger): RecordStore {
  if (lacksRecords(settings))
    return RecordStore.absent('with --storage, give --records a database that all nodes share');
  return RecordStore.open({
    url: settings.records ?? `sqlite://${join(resolve(settings.dataDir), RECORDS_FILE)}`,
    encryptionKey: readKey(settings),
    archiveDirectory: settings.recordsArchive,
    onWarning: (warning) => log.warn(warning),
  });
}

function readKey({ recordsKey, recordsKeyFile }: Settings): string | undefined {
  if (recordsKeyFile === undefined) return recordsKey;
  if (recordsKey !== undefined) throw new InputError('give --records-key or --records-key-file, not both');
  try {
    return RECORDS_SETTINGS.recordsKey.kind.read(readFileSync(recordsKeyFile, 'utf8'));
  } catch (error) {
    // Not the system's message, which would repeat a key that was given here by mistake.
    const code = codeOf(error);
    throw new InputError(`--records-key-file: ${code ? `the file cannot be read (${code})` : messageOf(error)}`);
  }
}
