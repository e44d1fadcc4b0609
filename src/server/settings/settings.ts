import { DUPLICATE_POLICIES } from '../../model/series.js';
import { ACCESS_SETTINGS } from './access-settings.js';
import { RECORDS_SETTINGS } from './records-settings.js';
import { BACKUP_SETTINGS } from './backup-settings.js';
import { RESP_SETTINGS } from './resp-settings.js';
import { CALENDARS } from './calendar-setting.js';
import { RETENTION_SETTINGS } from './retention-settings.js';
import {
  COUNT,
  HOST,
  INTERVAL,
  LISTENER,
  listOf,
  nonEmpty,
  oneOf,
  ORIGIN,
  SIZE,
  sizeBetween,
  TIMEOUT,
  type Kind,
} from './setting-kinds.js';
import { BOUNDS, LIFETIME, QUANTILES } from './statsd-setting-kinds.js';
import { STORAGE } from './storage-setting.js';
import { hyphenate } from './structured-kind.js';

export interface Setting {
  readonly kind: Kind<unknown>;
  /** As a user would write it. */
  readonly default?: string;
  readonly help: string;
  /** An empty value is an error, since leaving it out opens the server. For other settings, an empty variable or key counts as left out. */
  readonly secret?: boolean;
}

const LISTENER_SETTINGS = {
  http: { kind: LISTENER, default: '9201', help: 'where to serve HTTP: a port (0 picks a free one), host:port or off' },
  influx: { kind: LISTENER, default: '8089', help: 'where to take Influx line protocol, on TCP and UDP' },
  graphite: { kind: LISTENER, default: '2003', help: 'where to take Graphite plaintext, on TCP and UDP' },
  graphitePickle: { kind: LISTENER, default: '2004', help: 'where to take Graphite pickles, on TCP' },
  statsd: { kind: LISTENER, default: '8125', help: 'where to take StatsD and its dialects, on UDP and TCP' },
  resp: { kind: LISTENER, default: '6380', help: 'where to serve Redis clients' },
} satisfies Record<string, Setting>;

export type ListenerName = keyof typeof LISTENER_SETTINGS;
export const LISTENER_NAMES = Object.keys(LISTENER_SETTINGS) as ListenerName[];

const LISTENER_KEYS = LISTENER_NAMES.map(keyOfSetting);
const LISTENER_KEY = oneOf('listener', LISTENER_KEYS);

/** Written as its flag is, `graphite-pickle`, or as the library's option is. */
const LISTENER_NAME: Kind<ListenerName> = {
  placeholder: LISTENER_KEY.placeholder,
  read: (text) =>
    LISTENER_NAMES.find((name) => name === text) ?? LISTENER_NAMES[LISTENER_KEYS.indexOf(LISTENER_KEY.read(text))],
};

const LOG_LEVELS = ['debug', 'info', 'warn', 'error', 'silent'] as const;

/** Every setting. Flags, environment variables, the file's keys, the library's options and `--help` all come from here. */
export const SETTINGS = {
  config: { kind: nonEmpty('file'), help: 'a YAML file of these settings' },
  host: { kind: HOST, default: '127.0.0.1', help: 'the host of each listener that names none' },
  ...LISTENER_SETTINGS,
  only: {
    kind: listOf(LISTENER_NAME),
    help: `open just these listeners, of: ${LISTENER_KEYS.join(', ')}`,
  },
  dataDir: { kind: nonEmpty('directory'), default: './data', help: 'where the data is kept' },
  storage: { kind: STORAGE, default: 'embedded', secret: true, help: 'a clickhouse:// URL, to keep series there' },
  token: { kind: nonEmpty('secret'), secret: true, help: 'required of clients, as Bearer token or Basic password' },
  ...ACCESS_SETTINGS,
  allowOrigin: { kind: listOf(ORIGIN), help: 'web origins that may make queries from a browser' },
  selfMetrics: { kind: INTERVAL, default: '10s', help: 'how often the server stores its own metrics, or off' },
  logLevel: { kind: oneOf('level', LOG_LEVELS), default: 'info', help: `one of ${LOG_LEVELS.join(', ')}` },
  duplicatePolicy: {
    kind: oneOf('policy', DUPLICATE_POLICIES),
    default: 'last',
    help: `what a second sample at one timestamp does: ${DUPLICATE_POLICIES.join(', ')}`,
  },
  mapping: { kind: nonEmpty('file'), help: 'rules that turn Graphite and StatsD names into a name and labels' },
  statsdFlush: { kind: TIMEOUT, default: '10s', help: 'how often StatsD keys are stored' },
  statsdExpiry: { kind: LIFETIME, default: '1h', help: 'how long an idle StatsD key is kept, or never' },
  statsdQuantiles: { kind: QUANTILES, default: '0.5,0.9,0.95,0.99', help: 'the quantiles of StatsD timers' },
  statsdBuckets: { kind: BOUNDS, help: 'upper bounds, which give StatsD timers _bucket series' },
  statsdMaxKeys: { kind: COUNT, default: '1_000_000', help: 'the most StatsD keys that are kept at a time' },
  statsdEvents: { kind: nonEmpty('timeline'), default: 'events', help: 'the timeline for DogStatsD events, or off' },
  calendars: { kind: CALENDARS, help: 'more calendars by name, as YAML or JSON' },
  ...RETENTION_SETTINGS,
  ...BACKUP_SETTINGS,
  headMemory: {
    kind: sizeBetween('64KiB', '1GiB'),
    default: '256MiB',
    help: 'memory for recent samples, before they are written out',
  },
  cacheMemory: { kind: SIZE, default: '64MiB', help: 'memory for what has been read from disk' },
  maxRequestBytes: { kind: SIZE, default: '32MiB', help: 'the largest request body, as sent' },
  maxDecompressedBytes: { kind: SIZE, default: '64MiB', help: 'the largest request body, once decompressed' },
  maxLineBytes: { kind: SIZE, default: '4MiB', help: 'the longest line of a line protocol, or pickle frame' },
  maxConnections: { kind: COUNT, default: '10_000', help: 'the most TCP connections to each listener' },
  maxLabels: { kind: COUNT, default: '128', help: 'the most labels of a new series, its name included' },
  maxLabelBytes: { kind: SIZE, default: '16KiB', help: 'the longest label name or value of a new series' },
  maxSeries: { kind: COUNT, default: '50_000_000', help: 'the most series in the store' },
  maxSeriesPerMetric: { kind: COUNT, help: 'the most series with one metric name' },
  maxQuerySeries: { kind: COUNT, default: '500_000', help: 'the most series that one query may read' },
  maxQueryPoints: { kind: COUNT, default: '20_000_000', help: 'the most points that one request may hold or return' },
  maxConcurrentQueries: {
    kind: COUNT,
    default: '20',
    help: 'the most queries that run at once; others wait their turn',
  },
  queryTimeout: { kind: TIMEOUT, default: '30s', help: 'the longest that a query may run' },
  ...RESP_SETTINGS,
  ...RECORDS_SETTINGS,
} satisfies Record<string, Setting>;

export type SettingName = keyof typeof SETTINGS;
export const SETTING_NAMES = Object.keys(SETTINGS) as SettingName[];

type ValueOf<Entry extends Setting> =
  ReturnType<Entry['kind']['read']> | (Entry extends { default: string } ? never : undefined);

/** Sizes are in bytes and durations in milliseconds. */
export type Settings = { readonly [Name in SettingName]: ValueOf<(typeof SETTINGS)[Name]> };

/** `data-dir` for `dataDir`: the file's key, and behind `--` the flag. */
export function keyOfSetting(name: string): string {
  return hyphenate(name);
}

export const VARIABLE_PREFIX = 'GAUGEHOUSE_';

export function variableOfSetting(name: SettingName): string {
  return VARIABLE_PREFIX + keyOfSetting(name).replaceAll('-', '_').toUpperCase();
}
