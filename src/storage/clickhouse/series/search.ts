import { compareText } from '../../../model/labels.js';
import type { Matcher } from '../../../model/matchers.js';
import { pace } from '../../../model/pace.js';
import type { SeriesId } from '../../../model/series.js';
import type { SelectOptions } from '../../../model/series-reader.js';
import type { TimeRange } from '../../../model/time.js';
import { BUCKETS_IN_REACH } from '../../pieces.js';
import type { Database } from '../database/database.js';
import { dayOf, DAYS, IS_LIVE, KIND, POSTINGS, SAMPLES, SERIES } from '../database/tables.js';
import type { LevelBook } from './level-book.js';
import { IDENTITY } from '../wire/native.js';
import { allOf, batchesOf, isAmong, isWithin, literal, storable } from '../wire/sql.js';
import type { Handles } from './handles.js';
import { SERIES_PER_QUERY } from './registry.js';

/** Up to this length a range is looked for in the samples. For a longer one it is enough to know the days. */
const EXACT_RANGE_MS = 86_400_000;
const VALUES_BETWEEN_PAUSES = 256;

/** Conditions on series. `narrowing` ones use the index, and let through series that have only once had a label. */
interface Conditions {
  readonly narrowing: string[];
  readonly exact: string[];
}

/** Finds series by their labels and by the time of their samples, in ClickHouse. */
export class Search {
  constructor(
    private readonly database: Database,
    private readonly handles: Handles,
    private readonly levels: LevelBook,
  ) {}

  async select(matchers: readonly Matcher[], { range, signal }: SelectOptions): Promise<SeriesId[]> {
    const conditions = await this.conditionsOf(matchers, signal);
    const sql = `SELECT series ${this.matching(conditions, range, true)} ORDER BY series`;
    let ids: SeriesId[] = [];
    for (const { rows, series } of await this.database.read({ series: IDENTITY }, sql, { signal })) {
      for (let row = 0; row < rows; row++) ids.push(this.handles.idOf(series, row));
      await pace(signal);
    }
    await this.levels.load(ids, signal);
    if (range && range.from < this.levels.expiredBefore) ids = await this.withoutExpired(ids, range, signal);
    return Array.from(Float64Array.from(ids).sort());
  }

  labelNames(matchers: readonly Matcher[], options: SelectOptions): Promise<string[]> {
    return this.list('arrayJoin(label_names)', matchers, options);
  }

  labelValues(name: string, matchers: readonly Matcher[], options: SelectOptions): Promise<string[]> {
    return this.list(valueOf(name), matchers, options);
  }

  private async list(text: string, matchers: readonly Matcher[], { range, signal }: SelectOptions): Promise<string[]> {
    const conditions = await this.conditionsOf(matchers, signal);
    // A list of all labels is asked for often, and must not read the samples of every series.
    const sql = `SELECT DISTINCT ${text} ${this.matching(conditions, range, conditions.narrowing.length > 0)}`;
    return (await this.database.readTexts(sql, { signal })).filter((one) => one !== '').sort(compareText);
  }

  private matching({ narrowing, exact }: Conditions, range?: TimeRange, mayReadSamples = false): string {
    const { database, levels } = this;
    let candidates = narrowing;
    if (range) {
      const isShort = mayReadSamples && range.to - range.from <= EXACT_RANGE_MS && range.from >= levels.expiredBefore;
      const active = isShort
        ? `${database.local(SAMPLES)} WHERE ${isWithin('time', range)} AND kind != ${KIND.tombstone}`
        : `${database.local(DAYS)} WHERE ${isWithin('day', this.daysNear(range))}`;
      // Where the index cannot tell, as for a label that must be absent, labels are still fewer to read than samples.
      const labelled = `SELECT series FROM ${database.local(SERIES)} WHERE ${allOf([IS_LIVE, ...narrowing, ...exact])}`;
      const among = isShort && exact.length > narrowing.length ? [`series IN (${labelled})`] : narrowing;
      candidates = [`series IN (SELECT series FROM ${allOf([active, ...among])})`];
    }
    return `FROM ${database.whole(SERIES)} FINAL WHERE ${allOf([IS_LIVE, ...candidates, ...exact])}`;
  }

  /** Where a tier is left, the samples of its buckets count. */
  private daysNear(range: TimeRange): TimeRange {
    const { from, to } = storable(range);
    const step = from < this.levels.expiredBefore ? this.levels.coarsestStep : 0;
    return { from: dayOf(from - (BUCKETS_IN_REACH + 1) * step), to: dayOf(to + step) };
  }

  /** Leaves out the series whose days in the range have all expired. */
  private async withoutExpired(ids: SeriesId[], range: TimeRange, signal?: AbortSignal): Promise<SeriesId[]> {
    const { database, handles } = this;
    const days = this.daysNear(range);
    const kept: SeriesId[][] = [];
    for (const [levels, alike] of this.levels.cohortsOf(ids)) {
      const from = dayOf(Math.min(...levels.map((level) => level.from)));
      if (from <= days.from) kept.push(alike);
      if (from <= days.from || from > days.to) continue;
      for (const batch of batchesOf(alike, SERIES_PER_QUERY)) {
        const sql = `SELECT DISTINCT series FROM ${database.whole(DAYS)}
          WHERE ${isWithin('day', { ...days, from })} AND ${handles.condition(batch)}`;
        for (const { rows, series } of await database.read({ series: IDENTITY }, sql, { signal })) {
          kept.push(Array.from({ length: rows }, (_, row) => handles.idOf(series, row)));
        }
      }
    }
    return kept.flat();
  }

  /**
   * A pattern is tried here on the values that its label has, and ClickHouse is given those that match. Its own
   * matching differs from Prometheus's, and from one version to the next.
   */
  private async conditionsOf(matchers: readonly Matcher[], signal?: AbortSignal): Promise<Conditions> {
    const conditions: Conditions = { narrowing: [], exact: [] };
    const patterns: Matcher[] = [];
    for (const matcher of matchers) {
      const { name, operator, value, literals } = matcher;
      if (literals) this.require(conditions, name, [...literals], operator.startsWith('!'));
      else if (value === '.+') this.require(conditions, name, [''], matcher.test('x'));
      else if (value === '.*') this.require(conditions, name, [], matcher.test(''));
      else patterns.push(matcher);
    }
    for (const matcher of patterns) {
      const sql =
        conditions.narrowing.length > 0 || matcher.name === ''
          ? `SELECT DISTINCT ${valueOf(matcher.name)} ${this.matching(conditions)}`
          : `SELECT DISTINCT value FROM ${this.database.whole(POSTINGS)} WHERE name = ${literal(matcher.name)}`;
      const matching: string[] = [];
      for (const values of batchesOf(
        ['', ...(await this.database.readTexts(sql, { signal }))],
        VALUES_BETWEEN_PAUSES,
      )) {
        matching.push(...values.filter((value) => matcher.test(value)));
        await pace(signal);
      }
      this.require(conditions, matcher.name, matching, false);
    }
    return conditions;
  }

  private require({ narrowing, exact }: Conditions, name: string, values: string[], isNegated: boolean): void {
    const literals = values.map(literal);
    exact.push(`${isNegated ? 'NOT ' : ''}(${isAmong(valueOf(name), literals)})`);
    if (isNegated || values.includes('')) return;
    const postings = this.database.local(POSTINGS);
    narrowing.push(
      `series IN (SELECT series FROM ${postings} WHERE name = ${literal(name)} AND ${isAmong('value', literals)})`,
    );
  }
}

/** Empty where a series lacks the label. */
function valueOf(name: string): string {
  return `label_values[indexOf(label_names, ${literal(name)})]`;
}
