import { resolve } from 'node:path';
import { InputError } from '../model/errors.js';
import { checkCount, checkKeys, checkName } from './input/arguments.js';
import { RECORDS_FILE, parseLocation } from './databases/location.js';
import { copySqliteFile } from './databases/sqlite/sqlite-database.js';
import { Envelope, parseEncryptionKey, type EncryptionKey } from './log/envelope.js';
import type { Json } from './input/json.js';
import { DEFAULT_TIMEOUT_MS, MAX_TIMEOUT_MS } from './input/limits.js';
import { Connection } from './log/connection.js';
import { Log } from './log/log.js';
import type { ListOptions } from './input/options.js';
import type { Records, RecordsOptions } from './records.js';
import { formatOf, JSON_OR_BYTES } from './timelines/formats.js';
import type { Codec, Timeline } from './timelines/timeline.js';
import { listTimelines, TimelineView } from './timelines/timeline-view.js';
import type { State } from './state/state.js';
import { StateView } from './state/state-view.js';
import { StateWriters } from './state/state-writers.js';
import { ValueView } from './values/value-view.js';
import type { Values } from './values/values.js';

const DEFAULT_NAMESPACE = 'default';
/** Makes the name of the default directory for archives from that of SQLite's file. */
export const ARCHIVE_SUFFIX = '.archive';

/** What all namespaces of one database have in common. */
interface Shared {
  readonly encryptionKey: EncryptionKey | undefined;
  /** Of SQLite's file. */
  readonly path: string | undefined;
  readonly stateWriters: StateWriters;
  readonly archiveDirectory: string | undefined;
}

/** `Records`, with what the rest of Gaugehouse needs and users are not promised. */
export class RecordStore implements Records {
  readonly envelope: Envelope;
  readonly values: Values;
  readonly state: State;

  private constructor(
    readonly log: Log,
    private readonly shared: Shared,
  ) {
    this.envelope = new Envelope(log.namespace, shared.encryptionKey);
    this.values = new ValueView(log, this.envelope);
    this.state = new StateView(log, this.envelope, shared.stateWriters);
  }

  /** Records whose every call fails for this reason. */
  static absent(reason: string): RecordStore {
    const location = { label: 'of this node', load: () => Promise.reject(new Error(reason)) };
    const connection = new Connection(location, { timeout: DEFAULT_TIMEOUT_MS, warn: () => {} });
    const shared = {
      encryptionKey: undefined,
      path: undefined,
      archiveDirectory: undefined,
      stateWriters: new StateWriters(),
    };
    return new RecordStore(Log.over(connection, DEFAULT_NAMESPACE), shared);
  }

  static open(options: RecordsOptions = {}): RecordStore {
    if (typeof options !== 'object' || options === null)
      throw new InputError("the options must be an object, such as { url: 'sqlite://records.db' }");
    checkKeys(options, ['url', 'namespace', 'encryptionKey', 'archiveDirectory', 'timeout', 'onWarning']);
    const { url = `sqlite://data/${RECORDS_FILE}`, namespace = DEFAULT_NAMESPACE, encryptionKey } = options;
    const location = parseLocation(url);
    const timeout = Math.min(checkCount(options.timeout ?? DEFAULT_TIMEOUT_MS, 'timeout', 1), MAX_TIMEOUT_MS);
    const warn = options.onWarning ?? ((message: string) => process.emitWarning(message));
    const log = Log.over(new Connection(location, { timeout, warn }), checkName(namespace, 'namespace'));
    const { archiveDirectory = location.path && location.path + ARCHIVE_SUFFIX } = options;
    return new RecordStore(log, {
      encryptionKey: encryptionKey === undefined ? undefined : parseEncryptionKey(encryptionKey),
      path: location.path,
      stateWriters: new StateWriters(),
      archiveDirectory: archiveDirectory ? resolve(checkName(archiveDirectory, 'archiveDirectory')) : undefined,
    });
  }

  /** Of SQLite's file, if the records are in one. */
  get path(): string | undefined {
    return this.shared.path;
  }

  get archiveDirectory(): string | undefined {
    return this.shared.archiveDirectory;
  }

  timeline<Value>(name: string, codec: string | Codec<Value> = 'json'): Timeline<Value> {
    return new TimelineView(this, name, formatOf(codec));
  }

  /** For readers that do not know what a timeline holds. */
  mixedTimeline(name: string): Timeline<Json | Uint8Array> {
    return new TimelineView(this, name, JSON_OR_BYTES);
  }

  timelines(options?: ListOptions): Promise<string[]> {
    return listTimelines(this.log, options);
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

  async close(): Promise<void> {
    await this.shared.stateWriters.drained();
    await this.log.close();
  }
}
