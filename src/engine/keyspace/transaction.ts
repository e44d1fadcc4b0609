import { UnavailableError } from '../../model/errors.js';
import type { Labels } from '../../model/labels.js';
import { pace } from '../../model/pace.js';
import type { SampleBatch } from '../../model/sample-batch.js';
import type { Series, SeriesDefinition, SeriesId, SeriesSettings } from '../../model/series.js';
import type { TimeRange } from '../../model/time.js';
import type { Store } from '../../storage/store.js';
import type { SeriesQuota } from '../series/series-limits.js';
import { followArrivals, type Arrivals } from './compaction.js';
import { withMarks, withoutMarks } from '../series/marks.js';
import { ReadAhead } from './read-ahead.js';
import { endOf, trimSeries, trimStep } from './retention.js';
import { readNewest, type Scanner } from './runs.js';
import { SeriesState } from './series-states.js';
import type { Tracking } from './tracking.js';

/** The parts of a series' definition that are to change. A setting given as `undefined` is removed. */
interface Revision {
  readonly key?: string;
  readonly labels?: Labels;
  readonly settings?: SeriesSettings;
}

/**
 * One turn at changing the store, which keeps the states of series in step with it. Samples gather in a batch, so that
 * a pipeline costs one append and carries out each rule once. It checks nothing: its callers do that first.
 */
export class Transaction {
  private readonly arrivals = new Map<SeriesState, Arrivals>();
  /** As they were prepared. A series that has taken one since has a state. */
  private readonly unusedKeys = new Set<string>();

  constructor(
    readonly store: Store,
    readonly limits: SeriesQuota,
    private readonly tracking: Tracking,
    private readonly batch: SampleBatch,
  ) {}

  /** Whether each reading of the store is a round trip. */
  get isRemote(): boolean {
    return this.store.readNews !== undefined;
  }

  /** The state of the series under a key, if it is at hand. */
  peek(key: string): SeriesState | undefined {
    return this.tracking.states.byKey.get(key);
  }

  async load(key: string): Promise<SeriesState | undefined> {
    const state = this.peek(key);
    return state || this.unusedKeys.has(key) ? state : this.track((await this.store.findSeries([key]))[0]);
  }

  async loadById(id: SeriesId): Promise<SeriesState | undefined> {
    return this.tracking.states.byId.get(id) ?? this.track((await this.store.describe([id]))[0]);
  }

  /** Loads the states under many keys in as few round trips as one. */
  async prepareKeys(keys: readonly string[]): Promise<void> {
    const unknown = [...new Set(keys)].filter((key) => !this.peek(key));
    if (unknown.length === 0) return;
    const found = await this.store.findSeries(unknown);
    for (const [i, key] of unknown.entries()) if (!found[i]) this.unusedKeys.add(key);
    await this.trackAll(found.filter((series) => series !== undefined));
  }

  async prepareIds(ids: readonly SeriesId[]): Promise<void> {
    const unknown = [...new Set(ids)].filter((id) => !this.tracking.states.byId.has(id));
    if (unknown.length > 0) await this.trackAll(await this.store.describe(unknown));
  }

  async create(definition: SeriesDefinition): Promise<SeriesState> {
    const { key, labels, settings } = detached(definition);
    const [id] = await this.store.createSeries([withMarks({ key, labels, settings })]);
    this.limits.census.noteAdded(labels);
    this.tracking.defined({ id, key, labels, settings });
    return this.tracking.states.add(new SeriesState(id, key, settings));
  }

  async save(state: SeriesState, revision: Revision): Promise<void> {
    const { id, key: formerKey } = state;
    const labels = revision.labels ?? (await this.labelsOf(id));
    const settings = { ...state.settings, ...revision.settings };
    const definition = detached({ key: revision.key ?? formerKey, labels, settings });
    await this.store.updateSeries({ id, ...withMarks(definition) });
    if (definition.settings.retentionMs !== state.settings.retentionMs) this.tracking.lateLookups.drop(id);
    this.tracking.states.drop(id);
    state.key = definition.key;
    state.settings = definition.settings;
    state.closesAt = -Infinity;
    this.tracking.states.add(state);
    if (state.key !== formerKey) this.tracking.renamed(id);
    this.tracking.defined({ id, ...definition });
  }

  async remove(ids: readonly SeriesId[]): Promise<void> {
    await this.flush();
    await this.store.deleteSeries(ids);
    this.limits.census.noteRemoval();
    this.tracking.removed(ids);
  }

  /** The value at a time before the newest, if there is one. That of a histogram is NaN. */
  findLate({ id }: SeriesState, time: number): Promise<number | undefined> {
    return this.tracking.lateLookups.find(this.store, id, time, () => this.flush());
  }

  /** Writes a sample over whatever is at its time. */
  put(state: SeriesState, time: number, value: number): void {
    this.batch.push(state.id, time, value);
    this.note(state, time, value);
  }

  /** Takes account of a sample that is in the store by the time of the next `settle`. */
  note(state: SeriesState, time: number, value: number): void {
    if (state.settings.rules) this.noteForRules(state, time);
    this.tracking.lateLookups.note(state.id, time, value);
    if (time < state.newestTime) return;
    state.newestTime = time;
    state.newestValue = value;
    this.noteForRetention(state, time);
  }

  noteHistogram(state: SeriesState, time: number): void {
    this.tracking.lateLookups.note(state.id, time, NaN);
    state.histogramTime = Math.max(state.histogramTime, time);
    this.noteForRetention(state, time);
  }

  hasBucketsToClose(state: SeriesState): boolean {
    return state.newestTime >= state.closesAt && this.arrivals.has(state);
  }

  /** Deletes samples without regard to rules. */
  async erase(ids: readonly SeriesId[], range: TimeRange): Promise<void> {
    await this.flush();
    const beheaded: SeriesState[] = [];
    for (const id of ids) {
      this.tracking.lateLookups.drop(id);
      const state = this.tracking.retained.has(id) ? await this.loadById(id) : this.tracking.states.byId.get(id);
      if (state && [state.newestTime, endOf(state)].some((time) => range.from <= time && time <= range.to))
        beheaded.push(state);
    }
    // Retention counts from the newest sample, so without that one, expired samples would come back.
    await trimSeries(this.store, beheaded, 'exactly');
    await this.store.deleteSamples(ids, range);
    for (const state of beheaded) await this.findNewest(state);
  }

  /** Brings a state up to date after samples have gone. */
  async findNewest(state: SeriesState, scanner: Scanner = this.store): Promise<void> {
    this.tracking.lateLookups.drop(state.id);
    const last = await readNewest(scanner, state.id, { histograms: true });
    const { timestamps, values } = Number.isNaN(last.values[0]) ? await readNewest(scanner, state.id) : last;
    state.histogramTime = last.timestamps[0] === timestamps[0] ? -Infinity : last.timestamps[0];
    state.newestTime = timestamps.at(0) ?? -Infinity;
    state.newestValue = values.at(0) ?? NaN;
    state.closesAt = state.trimsAt = -Infinity;
  }

  /** Hands the samples so far, or those of another batch, to the store. */
  async flush(batch = this.batch): Promise<void> {
    if (batch.length === 0) return;
    await this.store.append(batch);
    this.tracking.watchers.wakeFor(batch);
    if (batch === this.batch) batch.clear();
  }

  /** Flushes, and carries out the rules: the store then shows all that has been done. */
  async settle(): Promise<void> {
    await this.flush();
    for (const [source, arrivals] of this.arrivals) {
      this.arrivals.delete(source);
      await followArrivals(this, source, arrivals);
      await pace();
    }
    await this.flush();
  }

  private async labelsOf(id: SeriesId): Promise<Labels> {
    const [series] = await this.store.describe([id]);
    if (!series) throw new UnavailableError('another node has just removed the series');
    return withoutMarks(series).labels;
  }

  private noteForRetention(state: SeriesState, time: number): void {
    const { retentionMs } = state.settings;
    if (retentionMs === undefined || time < state.trimsAt) return;
    state.trimsAt = time + trimStep(retentionMs);
    this.tracking.trimming.add(state.id);
  }

  private noteForRules(state: SeriesState, time: number): void {
    const { newestTime, newestValue } = state;
    const isLate = time <= newestTime;
    const sinceNumber = !Number.isNaN(newestValue);
    if (!isLate && sinceNumber && time < state.closesAt) return;
    let arrivals = this.arrivals.get(state);
    if (!arrivals) {
      arrivals = { since: newestTime === -Infinity ? time : newestTime, sinceNumber, late: [] };
      this.arrivals.set(state, arrivals);
    }
    if (isLate) arrivals.late.push(time);
  }

  private async trackAll(series: readonly Series[]): Promise<void> {
    const ids = series.map(({ id }) => id);
    const scanner = new ReadAhead(this.store, ids);
    for (const one of series) await this.track(one, scanner);
  }

  private async track(series: Series | undefined, scanner?: Scanner): Promise<SeriesState | undefined> {
    if (!series) return undefined;
    const state = new SeriesState(series.id, series.key, series.settings);
    await this.findNewest(state, scanner);
    if (series.settings.database === undefined) this.tracking.follow(series.id);
    return this.tracking.states.add(state);
  }
}

/** A copy as a store would give it back: without undefined settings, and without slices that keep a request in memory. */
function detached({ key, labels, settings }: SeriesDefinition): SeriesDefinition {
  const copy = JSON.parse(JSON.stringify([key, [...labels], settings])) as [string, [string, string][], SeriesSettings];
  return { key: copy[0], labels: new Map(copy[1]), settings: copy[2] };
}
