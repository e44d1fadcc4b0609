import { InputError } from '../model/errors.js';
import { checkCount, checkName } from './arguments.js';
import { RECORDS_FILE, parseLocation } from './databases/location.js';
import { copySqliteFile } from './databases/sqlite/sqlite-database.js';
import { Envelope, parseEncryptionKey, type EncryptionKey } from './envelope.js';
import { DEFAULT_TIMEOUT_MS } from './limits.js';
import { Connection } from './log/connection.js';
import { Log } from './log/log.js';
import type { Records, RecordsOptions } from './records.js';
import { ValueView } from './values/value-view.js';
import type { Values } from './values/values.js';

export const DEFAULT_NAMESPACE = 'default';
/** The longest that a timer can wait. */
const MAX_TIMEOUT_MS = 2 ** 31 - 1;

/** What all namespaces of one database have in common. */
interface Shared {
  readonly encryptionKey: EncryptionKey | undefined;
  /** Of SQLite's file. */
  readonly path: string | undefined;
}

/** `Records`, with what the rest of Gaugehouse needs and users are not promised. */
export class RecordStore implements Records {
  readonly envelope: Envelope;
  readonly values: Values;

  private constructor(
    readonly log: Log,
    private readonly shared: Shared,
  ) {
    this.envelope = new Envelope(log.namespace, shared.encryptionKey);
    this.values = new ValueView(log, this.envelope);
  }

  static open(options: RecordsOptions = {}): RecordStore {
    if (typeof options !== 'object' || options === null)
      throw new InputError("the options must be an object, such as { url: 'sqlite://records.db' }");
    const { url = `sqlite://data/${RECORDS_FILE}`, namespace = DEFAULT_NAMESPACE, encryptionKey } = options;
    const location = parseLocation(url);
    const timeout = Math.min(checkCount(options.timeout ?? DEFAULT_TIMEOUT_MS, 'timeout', 1), MAX_TIMEOUT_MS);
    const warn = options.onWarning ?? ((message: string) => process.emitWarning(message));
    const log = Log.over(new Connection(location, { timeout, warn }), checkName(namespace, 'namespace'));
    return new RecordStore(log, {
      encryptionKey: encryptionKey === undefined ? undefined : parseEncryptionKey(encryptionKey),
      path: location.path,
    });
  }

  namespace(name: string): RecordStore {
    return new RecordStore(this.log.inNamespace(checkName(name, 'namespace')), this.shared);
  }

  async ping(): Promise<void> {
    await this.log.position();
  }

  /** Writes a consistent copy of SQLite's file to the new file `target`, unsynced. False if there is no such file. */
  async copyTo(target: string): Promise<boolean> {
    return this.shared.path !== undefined && copySqliteFile(this.shared.path, target);
  }

  close(): Promise<void> {
    return this.log.close();
  }
}
