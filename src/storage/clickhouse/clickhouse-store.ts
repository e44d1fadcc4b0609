import { messageOf, UnavailableError } from '../../model/errors.js';
import type { Level } from '../../model/levels.js';
import type { SampleBatch } from '../../model/sample-batch.js';
import type { Series, SeriesDefinition, SeriesId } from '../../model/series.js';
import type { SampleRun } from '../../model/series-reader.js';
import type { TimeRange } from '../../model/time.js';
import type { Log } from '../report.js';
import type { ClockRecord, Horizons, News, Store, StoreStatus } from '../store.js';
import { parseClickHouseUrl } from './wire/address.js';
import { Purge } from './purge.js';
import { ClickHouseReader } from './reader.js';
import { USUAL_TUNING, type ScanTuning } from './scan/scanner.js';
import { LapsedError } from './series/handles.js';
import { hasSettings, SERIES_PER_QUERY, wellFormed } from './series/registry.js';
import { TierKeeper } from './tiers/tier-keeper.js';
import { Upkeep } from './upkeep.js';
import { batchesOf } from './wire/sql.js';
import { buryBuckets, burySamples } from './writes/tombstones.js';

interface ClickHouseOptions {
  readonly url: string;
  readonly log: Log;
  readonly tuning?: Partial<ScanTuning>;
}

/** The store that any number of nodes share. Changes wait in memory until `sync` or a read sends them together. */
export class ClickHouseStore extends ClickHouseReader implements Store {
  private readonly tiers: TierKeeper;
  private readonly purge: Purge;
  private readonly upkeep: Upkeep;
  /** For each lookup under way, the series that news has told of since it began. */
  private readonly lookups = new Set<Set<SeriesId>>();
  private fault: string | undefined = 'ClickHouse has not been reached yet';
  private levelsAreInDoubt = false;
  private hasGap = false;
  private closing: Promise<void> | undefined;

  /** Throws `UnavailableError` if ClickHouse is away. The constructor does not need it. */
  static async open(options: ClickHouseOptions): Promise<ClickHouseStore> {
    const store = new ClickHouseStore(options);
    try {
      await store.connect();
      store.fault = undefined;
      return store;
    } catch (error) {
      await store.close();
      throw error;
    }
  }

  constructor(private readonly options: ClickHouseOptions) {
    super(parseClickHouseUrl(options.url), { ...USUAL_TUNING, ...options.tuning });
    const { database, handles, levels, notices, scanner, census, outbox } = this;
    this.tiers = new TierKeeper(database, handles, levels, scanner);
    this.purge = new Purge(database, levels, notices);
    this.upkeep = new Upkeep(handles, () => census.take(() => outbox.flush()), this.purge, options.log);
  }

  async findSeries(keys: readonly string[]): Promise<(Series | undefined)[]> {
    await this.catchUp('keys');
    const unstored = this.outbox.groups.map(({ created }) => created);
    const lookUp = async (): Promise<(Series | undefined)[]> => {
      const stored = await this.registry.find(keys);
      const found = keys.map(
        (key) => unstored.find((created) => created.has(key))?.get(key) ?? stored.get(wellFormed(key)),
      );
      await this.levels.load(found.flatMap((series) => series?.id ?? []));
      return found;
    };
    const found = await this.unovertaken(lookUp, (series) => series?.id);
    if (this.isAtomic) for (const series of found) if (series) this.handles.pin(series.id);
    return found;
  }

  async createSeries(definitions: readonly SeriesDefinition[]): Promise<SeriesId[]> {
    await this.catchUp('keys');
    await this.outbox.admit();
    const keys = definitions.map(({ key }) => key);
    const places = await this.unovertaken(
      () => this.registry.place(keys),
      ({ id }) => id,
    );
    await this.outbox.change(({ created }) => {
      for (const [i, { id, exists }] of places.entries()) {
        const { key, labels, settings } = definitions[i];
        if (hasSettings({ settings })) this.handles.pin(id);
        if (!exists) created.set(key, { id, key, labels, settings });
        if (!exists) this.census.add(1);
      }
    });
    return places.map(({ id }) => id);
  }

  updateSeries({ id, key, labels, settings }: Series): Promise<void> {
    return this.outbox.change(({ changed }) => {
      this.handles.use([id]);
      if (this.handles.isDeleted(id)) return;
      if (hasSettings({ settings })) this.handles.pin(id);
      changed.set(id, { id, key, labels, settings });
    });
  }

  deleteSeries(ids: readonly SeriesId[]): Promise<void> {
    return this.outbox.change(({ changed }) => {
      this.handles.use(ids);
      for (const id of ids) {
        if (this.handles.isDeleted(id)) continue;
        this.handles.markDeleted(id);
        this.census.add(-1);
        changed.set(id, undefined);
      }
    });
  }

  append(batch: SampleBatch): Promise<void> {
    return this.outbox.change(({ samples, written }) => {
      try {
        samples.add(batch, this.handles);
      } catch (error) {
        this.hasGap ||= error instanceof LapsedError;
        throw error;
      }
      if (this.isAtomic) for (const id of batch.series.subarray(0, batch.length)) written.add(id);
    });
  }

  async deleteSamples(ids: readonly SeriesId[], range: TimeRange): Promise<void> {
    const { database, handles, levels } = this;
    await this.catchUp('samples');
    handles.use(ids);
    await levels.readBounds();
    try {
      for (const batch of batchesOf(ids, SERIES_PER_QUERY)) {
        const series = handles.condition(batch);
        await burySamples(database, series, range);
        if (levels.coarsestStep > 0) await buryBuckets(database, series, range, levels.coarsestStep);
      }
    } finally {
      await this.outbox.change(({ written }) => ids.forEach((id) => written.add(id)));
    }
  }

  /** ClickHouse has no transactions. The samples share an insert, unless a read or another's `sync` comes between them. */
  async atomically<Result>(work: () => Promise<Result>): Promise<Result> {
    await this.connect();
    await this.outbox.admit();
    const wasAtomic = this.isAtomic;
    this.isAtomic = true;
    try {
      return await work();
    } finally {
      this.isAtomic = wasAtomic;
    }
  }

  async rollUp(ids: readonly SeriesId[], step: number, range: TimeRange, signal?: AbortSignal): Promise<void> {
    await this.connect();
    await this.tiers.rollUp(ids, step, range, signal);
  }

  async expire(ids: readonly SeriesId[], horizons: Horizons, signal?: AbortSignal): Promise<void> {
    await this.catchUp('samples');
    await this.tiers.expire(ids, horizons, signal);
  }

  async restoreTiers(
    ids: readonly SeriesId[],
    levels: readonly Level[],
    buckets: AsyncIterable<SampleRun>,
  ): Promise<void> {
    await this.catchUp('series');
    await this.tiers.restore(ids, levels, buckets);
  }

  async readNews(): Promise<News> {
    try {
      await this.connect();
      if (await this.continuity.isBroken()) await this.startOver();
      if (this.outbox.fault !== undefined) await this.outbox.retry();
      const news = await this.gatherNews();
      this.fault = undefined;
      this.upkeep.startWhatIsDue();
      return news;
    } catch (error) {
      this.continuity.noteOutage();
      this.fault = messageOf(error);
      throw new UnavailableError(this.fault);
    }
  }

  async readClock(): Promise<ClockRecord | undefined> {
    await this.connect();
    const record = (await this.database.readFacts()).get('clock');
    return record === undefined ? undefined : (JSON.parse(record) as ClockRecord);
  }

  async saveClock({ time, doubtedMs }: ClockRecord): Promise<void> {
    await this.connect();
    await this.database.writeFact('clock', JSON.stringify({ time, doubtedMs }));
  }

  sync(): Promise<void> {
    return this.outbox.flush();
  }

  async compact(): Promise<void> {
    await this.catchUp('samples');
    await this.purge.compact();
    await this.census.take(() => this.outbox.flush());
  }

  status(): StoreStatus {
    const { series, diskBytes, parts } = this.census;
    const headBytes = this.outbox.groups.reduce((total, { bytes }) => total + bytes, 0);
    return { series, diskBytes, headBytes, parts, damagedFiles: [], fault: this.outbox.fault ?? this.fault };
  }

  close(): Promise<void> {
    return (this.closing ??= this.shutDown());
  }

  private async shutDown(): Promise<void> {
    this.upkeep.stop();
    if (this.outbox.fault === undefined) await this.outbox.flush().catch(() => {});
    if (this.outbox.fault !== undefined)
      this.options.log.warn(`${this.outbox.fault}; the writes that are left were not acknowledged`);
    await this.database.close();
  }

  /** Believes nothing that it has stored or read, so that what is missing is made again. */
  private startOver(): Promise<void> {
    this.hasGap = this.levelsAreInDoubt = true;
    this.handles.doubt();
    this.connecting = undefined;
    return this.connect();
  }

  private async gatherNews(): Promise<News> {
    const { created, changed, written, levelsHaveMoved, hasGap } = await this.notices.read();
    // Notices are given once, so they must not be lost if the next step fails.
    const hadGap = this.hasGap || hasGap;
    this.hasGap = true;
    if ((this.levelsAreInDoubt ||= levelsHaveMoved)) await this.levels.renew();
    this.hasGap = this.levelsAreInDoubt = false;
    for (const told of this.lookups) for (const id of changed) told.add(id);
    // A group that has failed still needs its ids.
    const lapsed = this.outbox.fault === undefined ? this.upkeep.takeLapsing() : [];
    return { created, changed, written, lapsed, hasGap: hadGap };
  }

  /** An answer that is older than news which the engine has had would stay in its caches for good, so it is asked again. */
  private async unovertaken<Item>(
    lookUp: () => Promise<Item[]>,
    idOf: (item: Item) => SeriesId | undefined,
  ): Promise<Item[]> {
    const told = new Set<SeriesId>();
    this.lookups.add(told);
    try {
      for (; ; told.clear()) {
        const found = await lookUp();
        if (told.size === 0 || !found.some((item) => told.has(idOf(item) ?? 0))) return found;
      }
    } finally {
      this.lookups.delete(told);
    }
  }
}
