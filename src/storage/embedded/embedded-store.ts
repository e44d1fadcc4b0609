import { resolve } from 'node:path';
import { DamageError, messageOf, UnavailableError } from '../../model/errors.js';
import type { Level } from '../../model/levels.js';
import type { SampleBatch } from '../../model/sample-batch.js';
import type { Series, SeriesDefinition, SeriesId } from '../../model/series.js';
import type { SampleRun } from '../../model/series-reader.js';
import { ALL_TIME, type TimeRange } from '../../model/time.js';
import type { ClockRecord, Horizons, Store, StoreStatus } from '../store.js';
import { Contents } from './contents/contents.js';
import { ContentsReader } from './contents/contents-reader.js';
import { BlockCache } from './disk/block-cache.js';
import { type Directory, diskDirectory, makeDirectory } from './disk/directory.js';
import { lockDirectory, type Unlock } from './disk/directory-lock.js';
import { IdSet } from './registry/id-set.js';
import { runInWorker } from './jobs/in-worker.js';
import type { RunJob } from './jobs/job.js';
import { Journal } from './journal.js';
import type { Change } from './log/change.js';
import { recover } from './contents/recovery.js';
import { encodeSeries } from './registry/series-record.js';
import { DamageReport, type Log } from '../report.js';
import { snapshotOf, type SnapshotFile } from './snapshot.js';
import { TierKeeper } from './upkeep/tier-keeper.js';
import { Upkeep } from './upkeep/upkeep.js';
import { Workshop } from './upkeep/workshop.js';

/** Queries that together decode more than the cache holds replace its contents no more often than this. */
const DECODED_TENURE_MS = 10_000;

interface EmbeddedOptions {
  readonly directory: string;
  /** For samples and series that have not been written out. */
  readonly headBytes: number;
  /** For what has been read from disk. */
  readonly cacheBytes: number;
  readonly log: Log;
}

/** What the store stands on. A test puts its own in their place. */
interface Surroundings {
  readonly directory: Directory;
  readonly runJob: RunJob;
  readonly unlock: Unlock;
  /** The size at which a partition ends. */
  readonly partitionBytes: number;
}

const PARTITION_BYTES = 512 * 2 ** 20;
/** A quiet store's log is several times the size of the part that it becomes. */
const FLUSH_INTERVAL_MS = 3_600_000;

/** The store that needs nothing but a directory: a log, a bounded head, and immutable files under one manifest. */
export class EmbeddedStore extends ContentsReader implements Store {
  private readonly upkeep: Upkeep;
  private readonly journal: Journal;
  private readonly tiers: TierKeeper;
  /** As the store was found, before a flush could take the time from a clock that is wrong. */
  private readonly lastFlush: ClockRecord | undefined;
  private readonly flushTimer: NodeJS.Timeout;
  private closing: Promise<void> | undefined;

  static async open(options: EmbeddedOptions): Promise<EmbeddedStore> {
    const path = resolve(options.directory);
    await makeDirectory(path).catch((error: unknown) => {
      throw new Error(`cannot make the data directory ${path}: ${messageOf(error)}`);
    });
    const unlock = await lockDirectory(path);
    const surroundings = { directory: diskDirectory(path), runJob: runInWorker(path), partitionBytes: PARTITION_BYTES };
    try {
      return await EmbeddedStore.openIn({ ...surroundings, unlock }, options);
    } catch (error) {
      unlock();
      throw error;
    }
  }

  static async openIn(surroundings: Surroundings, options: Omit<EmbeddedOptions, 'directory'>): Promise<EmbeddedStore> {
    const { directory } = surroundings;
    const damage = new DamageReport(options.log);
    const cache = new BlockCache(options.cacheBytes / 2);
    const decoded = new BlockCache(options.cacheBytes / 2, DECODED_TENURE_MS);
    const access = { directory, cache, decoded, onDamage: damage.note };
    const contents = new Contents(access, await recover(directory, damage, options.log), damage, options.log);
    return new EmbeddedStore(contents, damage, surroundings, options);
  }

  private constructor(
    contents: Contents,
    private readonly damage: DamageReport,
    private readonly surroundings: Surroundings,
    private readonly options: Omit<EmbeddedOptions, 'directory'>,
  ) {
    super(contents);
    const { directory, runJob, partitionBytes } = surroundings;
    const workshop = new Workshop(contents, directory, runJob, damage);
    this.upkeep = new Upkeep(contents, workshop, partitionBytes, damage, options.log);
    this.journal = new Journal(contents, directory, this.upkeep.flushes, options.headBytes, options.log);
    this.tiers = new TierKeeper(contents, workshop, this.upkeep.flushes, damage);
    const { flushedAt } = contents.manifest;
    this.lastFlush = flushedAt === undefined ? undefined : { time: flushedAt, doubtedMs: 0 };
    // A failed flush is logged and tried again by its chore.
    this.flushTimer = setInterval(() => void this.flush().catch(() => {}), FLUSH_INTERVAL_MS).unref();
    this.upkeep.flushes.request();
  }

  findSeries(keys: readonly string[]): Promise<(Series | undefined)[]> {
    return this.mending(async () => {
      await this.loadKeyTables();
      return this.lookUp(keys, (registry, key) => registry.find(key));
    });
  }

  createSeries(definitions: readonly SeriesDefinition[]): Promise<SeriesId[]> {
    return this.journal.change((record) =>
      definitions.map((definition) => {
        const id = this.contents.live.nextSeriesId;
        record(definitionOf(id, definition));
        return id;
      }),
    );
  }

  updateSeries(series: Series): Promise<void> {
    return this.journal.change((record) => {
      if (this.contents.registry().has(series.id)) record(definitionOf(series.id, series));
    });
  }

  deleteSeries(ids: readonly SeriesId[]): Promise<void> {
    return this.journal.change((record) => {
      const existing = this.existing(ids);
      if (existing.size > 0) record({ kind: 'delete series', ids: existing });
    });
  }

  append(batch: SampleBatch): Promise<void> {
    const kind = batch.histograms.size > 0 ? 'add mixed samples' : 'add samples';
    return this.journal.change((record) => record({ kind, batch }));
  }

  deleteSamples(ids: readonly SeriesId[], { from, to }: TimeRange): Promise<void> {
    const range = { from: Math.max(Math.ceil(from), ALL_TIME.from), to: Math.min(Math.floor(to), ALL_TIME.to) };
    return this.journal.change((record) => {
      const existing = this.existing(ids);
      if (existing.size > 0 && range.from <= range.to) record({ kind: 'delete samples', ids: existing, range });
    });
  }

  atomically<Result>(work: () => Promise<Result>): Promise<Result> {
    return this.journal.group(work);
  }

  levelsOf(id: SeriesId): readonly Level[] {
    return this.contents.cohorts.levelsOf(id);
  }

  expiredBefore(): number {
    return this.contents.cohorts.expiredBefore;
  }

  async rollUp(ids: readonly SeriesId[], step: number, range: TimeRange, signal?: AbortSignal): Promise<void> {
    if (await this.tiers.anyInMemory(ids, range.to + 1)) await this.flush();
    await this.tiers.rollUp(ids, step, range, signal);
    this.upkeep.merges.request();
  }

  async expire(ids: readonly SeriesId[], horizons: Horizons): Promise<void> {
    await this.tiers.expire(ids, horizons);
    this.upkeep.merges.request();
  }

  async restoreTiers(
    ids: readonly SeriesId[],
    levels: readonly Level[],
    buckets: AsyncIterable<SampleRun>,
  ): Promise<void> {
    // The manifest must not speak of series that a crash could still take.
    await this.sync();
    await this.tiers.restore(ids, levels, buckets);
  }

  readClock(): Promise<ClockRecord | undefined> {
    return Promise.resolve(this.contents.manifest.clock ?? this.lastFlush);
  }

  saveClock(clock: ClockRecord): Promise<void> {
    return this.contents.commit((manifest) => ({ ...manifest, clock }), []);
  }

  sync(): Promise<void> {
    return this.journal.sync();
  }

  /** Writes out what is in memory. */
  flush(): Promise<void> {
    return this.journal.flush();
  }

  /** Gives `use` files that hold every change so far. Later changes and merges go on, and take none of them away. */
  async withSnapshot<Result>(use: (files: readonly SnapshotFile[]) => Promise<Result>): Promise<Result> {
    await this.flush();
    const { directory } = this.surroundings;
    return this.contents.withManifest((manifest) => use(snapshotOf(directory, manifest, this.damage.note)));
  }

  async compact(): Promise<void> {
    await this.flush();
    await this.upkeep.compact().catch((error: unknown) => {
      throw error instanceof DamageError ? error : new UnavailableError(`cannot merge files: ${messageOf(error)}`);
    });
    await this.contents.settled();
  }

  status(): StoreStatus {
    const { manifest, generations, live } = this.contents;
    const fileBytes = [...manifest.parts, ...manifest.segments].reduce((total, { bytes }) => total + bytes, 0);
    return {
      series: live.series,
      diskBytes: generations.reduce((total, { logBytes }) => total + logBytes, fileBytes),
      headBytes: generations.reduce((total, { bytes }) => total + bytes, 0),
      parts: manifest.parts.length,
      damagedFiles: [...this.damage.files],
      fault: this.journal.fault ?? this.upkeep.mender.chore.fault,
    };
  }

  close(): Promise<void> {
    return (this.closing ??= this.shutDown());
  }

  protected recoverFrom(error: unknown): Promise<void> {
    return this.upkeep.mender.recoverFrom(error);
  }

  private async shutDown(): Promise<void> {
    clearInterval(this.flushTimer);
    await this.upkeep.stop();
    await this.journal.close().catch((error: unknown) => {
      this.options.log.warn(`${messageOf(error)}; all that was acknowledged is in the log, for the next start`);
    });
    await this.contents.close();
    this.surroundings.unlock();
  }

  private existing(ids: readonly SeriesId[]): IdSet {
    const registry = this.contents.registry();
    return IdSet.of(ids.filter((id) => registry.has(id)));
  }
}

function definitionOf(id: SeriesId, definition: SeriesDefinition): Change {
  return { kind: 'define series', id, record: encodeSeries(definition) };
}
