import type { Level } from '../../model/levels.js';
import type { Matcher } from '../../model/matchers.js';
import type { Series, SeriesId } from '../../model/series.js';
import type { ReadOptions, SampleRun, ScanOptions, SelectOptions, SeriesReader } from '../../model/series-reader.js';
import type { TimeRange } from '../../model/time.js';
import type { Address } from './wire/address.js';
import { Census } from './census.js';
import { Continuity } from './continuity.js';
import { Database } from './database/database.js';
import { Scanner, type ScanTuning } from './scan/scanner.js';
import { Handles } from './series/handles.js';
import { Notices } from './series/notices.js';
import { Registry } from './series/registry.js';
import { Search } from './series/search.js';
import { setUp } from './setup.js';
import { LevelBook } from './series/level-book.js';
import { Outbox } from './writes/outbox.js';
import { SeriesRows } from './writes/series-rows.js';

/** The reading half of the ClickHouse store. A read first has this node's own changes stored, so that it sees them. */
export class ClickHouseReader implements SeriesReader {
  protected readonly database: Database;
  protected readonly handles = new Handles();
  protected readonly registry: Registry;
  protected readonly notices: Notices;
  protected readonly levels: LevelBook;
  protected readonly outbox: Outbox;
  protected readonly scanner: Scanner;
  protected readonly census: Census;
  protected readonly continuity: Continuity;
  private readonly search: Search;
  /** Whether `atomically` is at work. */
  protected isAtomic = false;
  protected connecting: Promise<void> | undefined;

  constructor(address: Address, tuning: ScanTuning) {
    const { handles } = this;
    const database = (this.database = new Database(address));
    const registry = (this.registry = new Registry(database, handles));
    const notices = (this.notices = new Notices(database, handles));
    const levels = (this.levels = new LevelBook(database, handles, notices));
    this.outbox = new Outbox(database, handles, new SeriesRows(database, handles, registry, notices), notices);
    this.scanner = new Scanner(database, handles, levels, tuning);
    this.search = new Search(database, handles, levels);
    this.census = new Census(database);
    this.continuity = new Continuity(database);
  }

  async select(matchers: readonly Matcher[], options: SelectOptions = {}): Promise<SeriesId[]> {
    await this.prepareRead(options.range ? 'samples' : 'series');
    return this.search.select(matchers, options);
  }

  async labelNames(matchers: readonly Matcher[], options: SelectOptions = {}): Promise<string[]> {
    await this.prepareRead(options.range ? 'samples' : 'series');
    return this.search.labelNames(matchers, options);
  }

  async labelValues(name: string, matchers: readonly Matcher[], options: SelectOptions = {}): Promise<string[]> {
    await this.prepareRead(options.range ? 'samples' : 'series');
    return this.search.labelValues(name, matchers, options);
  }

  async describe(ids: readonly SeriesId[], { signal }: ReadOptions = {}): Promise<Series[]> {
    await this.prepareRead('series');
    this.handles.use(ids);
    await this.levels.load(ids, signal);
    return this.registry.describe(ids, { signal });
  }

  async *scan(ids: readonly SeriesId[], range: TimeRange, options: ScanOptions = {}): AsyncGenerator<SampleRun> {
    await this.prepareRead('samples');
    yield* this.scanner.scan(
      ids.filter((id) => !this.handles.isDeleted(id)),
      range,
      options,
    );
  }

  levelsOf(id: SeriesId): readonly Level[] {
    return this.levels.levelsOf(id);
  }

  expiredBefore(): number {
    return this.levels.expiredBefore;
  }

  /** Sets the store up, with the first call that gets through. */
  protected connect(): Promise<void> {
    const start = async (): Promise<void> => {
      await setUp(this.database);
      await this.continuity.start();
      await this.notices.start();
      await this.levels.start();
      await this.census.take(async () => {});
    };
    return (this.connecting ??= start().catch((error: unknown) => {
      this.connecting = undefined;
      throw error;
    }));
  }

  /** Has the changes stored that a read of this kind could see. */
  protected async catchUp(kind: 'keys' | 'series' | 'samples'): Promise<void> {
    await this.connect();
    const matters = this.outbox.groups.some(
      ({ created, changed }) => kind === 'samples' || changed.size > 0 || (kind === 'series' && created.size > 0),
    );
    if (matters) await this.outbox.flush();
  }

  /** Queries go on while writes fail: what could not be stored has not been acknowledged. */
  private prepareRead(kind: 'series' | 'samples'): Promise<void> {
    return this.outbox.fault === undefined || this.isAtomic ? this.catchUp(kind) : this.connect();
  }
}
