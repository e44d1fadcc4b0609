import { pino } from 'pino';
import { OwnMetrics } from '../api/admin/own-metrics.js';
import { checkNotRestoring } from '../backup/restore.js';
import type { Catalog, ValueType } from '../catalog/model/interface.js';
import { Engine } from '../engine/engine.js';
import { makePlans } from '../engine/retention/plans.js';
import { formatAddress, type Address } from '../model/address.js';
import { codeOf, InputError, messageOf, UnavailableError } from '../model/errors.js';
import { sharePoints } from '../query/limits.js';
import type { Period } from '../records/input/options.js';
import { watchDiskUse } from '../records/disk-use.js';
import type { Pipeline } from '../records/pipeline/pipeline.js';
import { checkTokens } from './settings/access-settings.js';
import { backupSources, pausingCatalog } from './backup-sources.js';
import { Backups } from './backups.js';
import { CatalogService, vocabularyOf } from './catalog-service.js';
import { Certificate } from './listeners/certificate.js';
import { scheduleExpiry } from './schedules/expiry-schedule.js';
import { describeExposure } from './listeners/exposure.js';
import { openGraphite, openGraphitePickle } from './listeners/graphite-listeners.js';
import { openHttp } from './listeners/http-listener.js';
import { openInflux } from './listeners/influx-listener.js';
import type { Listener, ListenerContext, OpenListener } from './listeners/listener.js';
import { MappingFile } from './mapping-file.js';
import { lacksRecords, openRecordStore } from './settings/records-settings.js';
import { openResp } from './listeners/resp-listener.js';
import { seriesPipeline } from './series-pipeline.js';
import { storeSelfMetrics } from './listeners/self-metrics.js';
import { keyOfSetting, LISTENER_NAMES, type ListenerName, type Settings } from './settings/settings.js';
import { openStatsd } from './listeners/statsd-listener.js';
import { openStore } from './storage.js';
import { placeOf } from './settings/storage-setting.js';

const LISTENERS: Record<ListenerName, OpenListener> = {
  http: openHttp,
  influx: openInflux,
  graphite: openGraphite,
  graphitePickle: openGraphitePickle,
  statsd: openStatsd,
  resp: openResp,
};

export interface Server {
  /** Where each open listener is bound. */
  readonly addresses: { readonly [Name in ListenerName]?: Address };
  readonly catalog: Catalog;
  /** Reads the mapping file again, if there is one. A broken file rejects, and the old rules stay. */
  reloadMapping(): Promise<void>;
  /** The samples of the one series that a selector matches, read lazily. If it matches none, there are none. */
  series(selector: string, options?: Period & { reverse?: boolean }): Pipeline<number>;
  /** Finishes the requests in flight and closes the store. Calling it again gives the same promise. */
  close(): Promise<void>;
}

/** What only a program that embeds the server can ask for. */
interface Embedding {
  readonly valueTypes?: readonly ValueType[];
  readonly listens?: boolean;
}

/** Opens the store and then the listeners. If any of them fails to open, nothing stays open. */
export async function openServer(settings: Settings, { valueTypes, listens = true }: Embedding = {}): Promise<Server> {
  const wanted = listens ? chooseListeners(settings) : [];
  const vocabulary = vocabularyOf(settings, valueTypes);
  const plans = makePlans(settings);
  const log = pino(
    { level: settings.logLevel, base: null, timestamp: pino.stdTimeFunctions.isoTime, formatters: { level } },
    process.stderr,
  );
  checkTokens(settings);
  const certificate = await Certificate.load(settings, log);
  const mappingFile = new MappingFile(settings.mapping, log);
  await mappingFile.load();
  if (settings.storage === undefined) checkNotRestoring(settings.dataDir);
  const records = openRecordStore(settings, log);
  const store = await openStore(placeOf(settings), settings, log);
  const engine = new Engine(store, { ...settings, plans });
  const catalogService = new CatalogService(engine, records, vocabulary, settings);
  const backups = new Backups(pausingCatalog(backupSources(store, records), catalogService.journal), settings, log);

  const listeners = new Map<ListenerName, Listener>();
  const stop = new AbortController();
  let endExpiry: (() => void) | undefined;
  const metrics = new OwnMetrics(engine, watchDiskUse(records), records.log.damagedFiles);
  metrics.watchBackups(backups);
  let endSelfMetrics: (() => Promise<void>) | undefined;
  const close = async (): Promise<void> => {
    try {
      stop.abort();
      endExpiry?.();
      await endSelfMetrics?.();
      await Promise.all([backups, ...listeners.values()].map((part) => part.close()));
    } finally {
      await catalogService.close();
      await engine.close().finally(() => records.close());
    }
  };
  const catalog = catalogService.catalog.forJson();
  const context = {
    engine,
    records,
    catalog,
    backups,
    settings,
    log,
    mapping: mappingFile.mapping,
    stopping: stop.signal,
    sharedPoints: sharePoints(settings),
    certificate,
    metrics,
    listeners,
  };
  try {
    await engine.retention.start((warning) => log.warn(warning));
    await engine.start((error) => log.error(error));
    if (!lacksRecords(settings)) await catalogService.start(log);
    await backups.start();
    for (const [name, address] of wanted) listeners.set(name, await listen(name, address, context));
    for (const warning of describeExposure(listeners, settings)) log.warn(warning);
    endSelfMetrics = storeSelfMetrics(metrics, context);
    // Last, so that a start that fails has deleted nothing.
    endExpiry = await scheduleExpiry(engine.retention, log);
  } catch (error) {
    await close();
    throw error;
  }

  let closing: Promise<void> | undefined;
  return {
    addresses: Object.fromEntries([...listeners].map(([name, { address }]) => [name, address])),
    catalog: catalogService.catalog,
    reloadMapping: () => mappingFile.reload(),
    series: (selector, options) => seriesPipeline(engine.reader, selector, options),
    close: () => (closing ??= close()),
  };
}

/** Logs a level by its name, not its number. */
function level(name: string): object {
  return { level: name };
}

function chooseListeners(settings: Settings): Map<ListenerName, Address> {
  const wanted = new Map<ListenerName, Address>();
  for (const name of settings.only ?? LISTENER_NAMES) {
    const setting = settings[name];
    if (setting !== 'off') wanted.set(name, { host: setting.host ?? settings.host, port: setting.port });
  }
  if (wanted.size === 0) throw new InputError('every listener is off or left out of --only: there is nothing to serve');
  return wanted;
}

const BIND_PROBLEMS: Partial<Record<string, string>> = {
  EADDRINUSE: 'the port is in use',
  EACCES: 'this user may not open that port',
  EADDRNOTAVAIL: 'this machine does not have that address',
  ENOTFOUND: 'the host is not known',
};

async function listen(name: ListenerName, address: Address, context: ListenerContext): Promise<Listener> {
  try {
    return await LISTENERS[name](address, context);
  } catch (error) {
    const problem = BIND_PROBLEMS[codeOf(error) ?? ''] ?? messageOf(error);
    const message = `--${keyOfSetting(name)} cannot listen on ${formatAddress(address)}: ${problem}`;
    throw new UnavailableError(message, { cause: error });
  }
}
