import { bucketStart, RAW, RAW_ONLY, type Level } from '../../../model/levels.js';
import { pace } from '../../../model/pace.js';
import type { RollupField } from '../../../model/rollup.js';
import type { SeriesId } from '../../../model/series.js';
import type { SampleRun, ScanOptions } from '../../../model/series-reader.js';
import type { TimeRange } from '../../../model/time.js';
import { fieldsToRead, piecesOf, rangeToRead, type Piece } from '../../pieces.js';
import type { Database } from '../database/database.js';
import type { Handles } from '../series/handles.js';
import { SERIES_PER_QUERY } from '../series/registry.js';
import type { LevelBook } from '../series/level-book.js';
import { batchesOf, storable } from '../wire/sql.js';
import { AggregateSource, canAggregate } from './aggregates.js';
import { Pager, type Request } from './pager.js';
import { endOf, runsOf } from './runs.js';
import { samplesSource, tierSource, type Source } from './source.js';

export interface ScanTuning {
  readonly pageBytes: number;
  /** ClickHouse aggregates if buckets are at least this wide, and the series together at least this long. */
  readonly aggregateFrom: { readonly stepMs: number; readonly seriesMs: number };
}

export const USUAL_TUNING: ScanTuning = {
  pageBytes: 16 << 20,
  aggregateFrom: { stepMs: 300_000, seriesMs: 7 * 86_400_000 },
};

/** Streams samples and buckets, each stretch of time from the level that holds it. */
export class Scanner {
  constructor(
    private readonly database: Database,
    private readonly handles: Handles,
    private readonly levels: LevelBook,
    private readonly tuning: ScanTuning,
  ) {}

  async *scan(ids: readonly SeriesId[], asked: TimeRange, options: ScanOptions): AsyncGenerator<SampleRun> {
    const range = storable(asked);
    if (range.from > range.to) return;
    const known = new Map<readonly Level[], Piece[]>();
    const piecesFor = (id: SeriesId): Piece[] => {
      const levels = range.from < this.levels.expiredBefore ? this.levels.levelsOf(id) : RAW_ONLY;
      if (!known.has(levels)) known.set(levels, piecesOf(levels, rangeToRead(levels, range, options)));
      return known.get(levels)!;
    };
    if (range.from < this.levels.expiredBefore) await this.levels.load(ids, options.signal);
    yield* this.read(ids, piecesFor, options, this.aggregateFor(ids.length * (range.to - range.from), options));
  }

  async *read(
    ids: readonly SeriesId[],
    piecesFor: (id: SeriesId) => readonly Piece[],
    options: ScanOptions,
    aggregate?: AggregateSource,
  ): AsyncGenerator<SampleRun> {
    const { reverse = false, limit = Infinity, rollups, signal } = options;
    const fields = [...new Set<RollupField>(['count', ...fieldsToRead(options)])];
    const raw = samplesSource(this.database);
    const sources = new Map<number, Source>([[RAW, aggregate ?? raw]]);
    const requestOf = (id: SeriesId, piece: Piece): Request => {
      const { step, zone } = piece;
      if (!sources.has(step)) sources.set(step, tierSource(this.database, step, fields));
      if (step === RAW) return { id, source: sources.get(step)!, range: piece };
      return { id, source: sources.get(step)!, range: { from: bucketStart(piece.from, step), to: piece.to }, zone };
    };
    let [current, wanted] = [0, limit];
    const pager = new Pager(this.database, this.handles, {
      pageBytes: this.tuning.pageBytes,
      histograms: options.histograms === true || (rollups?.fields.includes('tail') ?? false),
      isWanted: (id) => id !== current || wanted > 0,
      limit,
      reverse,
      signal,
    });

    for (const batch of batchesOf(ids, SERIES_PER_QUERY)) {
      this.handles.use(batch);
      const requests = batch.flatMap((id) =>
        (reverse ? piecesFor(id).toReversed() : piecesFor(id)).map((piece) => requestOf(id, piece)),
      );
      for await (const page of settled(pager, requests, raw, rollups?.widest?.samplesAbove ?? 0)) {
        for (const request of page) {
          if (request.id !== current) [current, wanted] = [request.id, limit];
          for (const run of runsOf(request, fields, piecesFor(current), options)) {
            if (wanted <= 0) break;
            const taken = run.timestamps.length > wanted ? endOf(run, wanted, reverse) : run;
            wanted -= taken.timestamps.length;
            yield taken;
            await pace(signal);
          }
        }
      }
    }
  }

  private aggregateFor(seriesMs: number, { rollups, histograms }: ScanOptions): AggregateSource | undefined {
    const { aggregateFrom } = this.tuning;
    if (!rollups?.widest || histograms || !canAggregate(rollups.fields) || seriesMs < aggregateFrom.seriesMs)
      return undefined;
    const step = rollups.widest.step();
    return step >= aggregateFrom.stepMs ? new AggregateSource(this.database, step, rollups.fields) : undefined;
  }
}

/** Has the samples read of each series whose aggregates will not do. */
async function* settled(
  pager: Pager,
  requests: Request[],
  raw: Source,
  samplesAbove: number,
): AsyncGenerator<Request[]> {
  const willDo = ({ source, rows }: Request): boolean =>
    !(source instanceof AggregateSource) ||
    (source.isExact(rows!) && (samplesAbove === 0 || source.numbersIn(rows!) > samplesAbove));
  for await (const page of pager.pages(requests)) {
    if (page.every(willDo)) yield page;
    else yield* pager.pages(page.map((one) => (willDo(one) ? one : { id: one.id, range: one.range, source: raw })));
  }
}
