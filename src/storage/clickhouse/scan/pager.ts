import { bucketStart, type Zone } from '../../../model/levels.js';
import type { SeriesId } from '../../../model/series.js';
import { intersection, type TimeRange } from '../../../model/time.js';
import type { Database } from '../database/database.js';
import type { Handles } from '../series/handles.js';
import { KIND } from '../database/tables.js';
import { IDENTITY, INT64 } from '../wire/native.js';
import { isWithin } from '../wire/sql.js';
import { fetchRows, type Rows } from './rows.js';
import type { Source } from './source.js';

/** What is wanted of one series from one source. */
export interface Request {
  readonly id: SeriesId;
  readonly source: Source;
  readonly range: TimeRange;
  readonly zone?: Zone;
  /** Set once they have been read. */
  readonly rows?: Rows;
}

interface Reading {
  /** Of the rows in one page. */
  readonly pageBytes: number;
  readonly histograms: boolean;
  readonly limit: number;
  readonly reverse: boolean;
  readonly signal?: AbortSignal;
  /** A series that has reached its limit is read no further. */
  isWanted(id: SeriesId): boolean;
}

interface Extent extends TimeRange {
  readonly bytes: number;
}

/** A few samples from one end are first looked for within so long of it. */
const NEAR_MS = [2 * 3_600_000, 10 * 86_400_000];
/** Up to so many series, reading all their history costs less than another query. */
const FEW_SERIES = 8;

/**
 * Reads requests in pages of bounded size, each a reply that is complete before any of it is used. So a failure never
 * leaves half an answer, another host can take over, and a slow reader holds nothing open.
 */
export class Pager {
  /** Once a page has proved too large, the rows are counted first. */
  private isDense = false;

  constructor(
    private readonly database: Database,
    private readonly handles: Handles,
    private readonly reading: Reading,
  ) {}

  /** Gives the requests in order, with their rows. One may be cut into several, and one without rows is left out. */
  async *pages(requests: readonly Request[]): AsyncGenerator<Request[], void, void> {
    const whole = this.isDense ? undefined : await this.fetch(requests, false);
    if (whole) return yield whole;
    this.isDense = true;
    const plan = this.plan(requests, await this.measure(requests));
    const start = ({ page, isMeasured }: Planned): Promise<Request[] | undefined> | undefined => {
      const fetching = isMeasured ? this.fetch(page, true) : undefined;
      // A reader that stops never sees the page that was fetched ahead.
      fetching?.catch(() => {});
      return fetching;
    };
    for (let i = 0, next = plan[0] && start(plan[0]); i < plan.length; i++) {
      const page = await next;
      next = plan[i + 1] && start(plan[i + 1]);
      if (page) yield page;
      else yield* this.pages(plan[i].page);
    }
  }

  /** Gives nothing if there is too much, or if there are histograms whose size is not known. */
  private async fetch(requests: readonly Request[], isMeasured: boolean): Promise<Request[] | undefined> {
    const withHistograms = isMeasured && this.reading.histograms;
    const found = new Map<Request, Rows | undefined>();
    for (const alike of this.groupsOf(requests)) {
      const rows = await this.fetchAlike(alike, withHistograms, isMeasured ? 2 : 1);
      if (!rows) return undefined;
      const lacksHistograms = this.reading.histograms && !withHistograms && !alike[0].source.isAggregate;
      if (lacksHistograms && [...rows.values()].some(({ kinds }) => kinds.includes(KIND.histogram))) return undefined;
      for (const request of alike) found.set(request, rows.get(request.id));
    }
    return requests
      .map((request) => (request.rows ? request : { ...request, rows: found.get(request) }))
      .filter(({ rows }) => rows);
  }

  private async fetchAlike(
    alike: readonly Request[],
    withHistograms: boolean,
    room: number,
  ): Promise<Map<SeriesId, Rows> | undefined> {
    const { source, range: whole } = alike[0];
    const { pageBytes, histograms, reverse, signal } = this.reading;
    // The buckets at the ends of a range may have no sample in it.
    const limit = this.reading.limit + (source.step > 0 ? 2 : 0);
    const maxRows = Math.ceil((room * pageBytes) / rowBytesOf(source));
    const found = new Map<SeriesId, Rows>();
    let ids = [...new Set(alike.map(({ id }) => id))];
    for (const range of [...(limit < maxRows ? windowsOf(whole, reverse, ids.length) : []), whole]) {
      const query = { source, ids, range, withHistograms, limit, reverse, maxRows, signal };
      const rows = await fetchRows(this.database, this.handles, query);
      if (!rows || range === whole) return rows && new Map([...found, ...rows]);
      for (const [id, some] of rows) {
        if (some.kinds.filter((kind) => histograms || kind === KIND.float).length >= limit) found.set(id, some);
      }
      if ((ids = ids.filter((id) => !found.has(id))).length === 0) break;
    }
    return found;
  }

  /** Counts the stored rows, which is quick since overwritten ones need not be told apart. */
  private async measure(requests: readonly Request[]): Promise<Map<Request, Extent | undefined>> {
    const { database, handles, reading } = this;
    const extents = new Map<Request, Extent | undefined>();
    for (const alike of this.groupsOf(requests)) {
      const { source, range } = alike[0];
      const histogramBytes = reading.histograms ? `sumIf(value, kind = ${KIND.histogram})` : '0';
      const blocks = await database.read(
        { series: IDENTITY, count: INT64, extra: INT64, from: INT64, to: INT64 },
        `SELECT series, toInt64(count()), toInt64(${histogramBytes}), min(time), max(time) FROM ${source.stored}
         ${handles.condition(alike.map(({ id }) => id))} AND ${isWithin('time', range)} GROUP BY series`,
        { signal: reading.signal },
      );
      const byId = new Map<SeriesId, Extent>();
      for (const { rows, series, count, extra, from, to } of blocks) {
        for (let i = 0; i < rows; i++) {
          const most = source.isAggregate ? Math.ceil((to[i] - from[i]) / source.step) + 1 : 2 * (reading.limit + 2);
          const bytes = Math.min(count[i], most) * (rowBytesOf(source) + extra[i] / count[i]);
          byId.set(handles.find(series, i), { from: from[i], to: to[i], bytes });
        }
      }
      for (const request of alike) extents.set(request, byId.get(request.id));
    }
    return extents;
  }

  private plan(requests: readonly Request[], extents: ReadonlyMap<Request, Extent | undefined>): Planned[] {
    const { pageBytes, reverse } = this.reading;
    const plan: Planned[] = [];
    let room = -1;
    for (const request of requests) {
      const extent = extents.get(request);
      if (!extent && !request.rows) continue;
      const bytes = extent?.bytes ?? 0;
      const slices = extent && bytes > pageBytes ? slicesOf(request, extent, Math.ceil((2 * bytes) / pageBytes)) : [];
      if (slices.length > 1) {
        for (const slice of reverse ? slices.reverse() : slices) plan.push({ page: [slice], isMeasured: false });
        room = -1;
      } else if (bytes <= room) {
        plan.at(-1)!.page.push(request);
        room -= bytes;
      } else {
        plan.push({ page: [request], isMeasured: true });
        room = pageBytes - bytes;
      }
    }
    return plan;
  }

  /** Those still to be read, by the query that they share. */
  private groupsOf(requests: readonly Request[]): Request[][] {
    const groups = new Map<Source, Map<string, Request[]>>();
    for (const request of requests) {
      if (request.rows || !this.reading.isWanted(request.id)) continue;
      const byRange = groups.get(request.source) ?? new Map<string, Request[]>();
      const range = `${request.range.from} ${request.range.to}`;
      if (!byRange.get(range)?.push(request)) groups.set(request.source, byRange.set(range, [request]));
    }
    return [...groups.values()].flatMap((byRange) => [...byRange.values()]);
  }
}

interface Planned {
  readonly page: Request[];
  /** A slice of a long series is not: its rows may lie unevenly. */
  readonly isMeasured: boolean;
}

function rowBytesOf({ columns }: Source): number {
  return 8 + 8 * columns.length;
}

/** Equal stretches of time, which cut no bucket that the source makes. */
function slicesOf(request: Request, { from, to }: TimeRange, count: number): Request[] {
  const unit = request.source.isAggregate ? request.source.step : 1;
  const cuts = Array.from({ length: count }, (_, i) =>
    bucketStart(Math.ceil(from + (to / count - from / count) * (i + 1)), unit),
  );
  const starts = [
    ...new Set([from, ...cuts.slice(0, -1), bucketStart(to, unit)].filter((time) => time >= from && time <= to)),
  ];
  return starts.map((start, i) => ({
    ...request,
    range: { from: start, to: i + 1 < starts.length ? starts[i + 1] - 1 : to },
  }));
}

/** Growing parts of a range, from the end at which it is read. The newest samples are mostly near the present. */
function windowsOf(range: TimeRange, reverse: boolean, series: number): TimeRange[] {
  const end = Math.min(range.to, Date.now());
  return NEAR_MS.slice(0, series > FEW_SERIES ? undefined : 1)
    .map((length) =>
      intersection(range, reverse ? { ...range, from: end - length } : { ...range, to: range.from + length }),
    )
    .filter((window) => window !== undefined)
    .filter(({ from, to }) => to >= 0 && (from > range.from || to < range.to));
}
