import { toMicroseconds, toMilliseconds } from '../../calendar/microseconds.js';
import type { Engine } from '../../engine/engine.js';
import { CATALOG_DATABASE } from '../../engine/series/marks.js';
import { pace } from '../../model/pace.js';
import { isStaleMarker } from '../../model/samples.js';
import type { Series } from '../../model/series.js';
import type { TimeRange } from '../../model/time.js';
import type { SeriesDefinition } from '../model/interface.js';
import type { Instant, Span } from '../model/dates.js';
import { readText } from '../model/input.js';
import { NUMBER } from '../model/value-types.js';
import { Blocks } from './blocks.js';
import { engineKey } from './keys.js';
import type { Shelf } from './shelf.js';

/** What has been written at an instant: the spelling of a value, or `null` for one that is missing. */
export type Cell = readonly [instant: Instant, text: string | null];

/** The cells of one series within a span, oldest first. `limit` says how many will be taken, if that is known. */
export type CellSource = (span: Span, limit?: number) => AsyncIterable<Cell>;

/** The sum of the changes to one series: first the erasures, and then the cells. */
export interface Edit {
  clears: boolean;
  erasures: Span[];
  readonly cells: Map<Instant, string | null>;
}

interface Stores {
  readonly shelf: Shelf;
  readonly engine: Engine;
}

export async function openCells(
  { shelf, engine }: Stores,
  path: string,
  name: string,
  { type }: SeriesDefinition,
): Promise<CellSource> {
  if (type !== NUMBER) return new Blocks(shelf, path, name).cells;
  const [series] = await engine.keyspace.find([engineKey(path, name)]);
  return numericCells(engine, series);
}

export function numericCells({ reader }: Engine, series: Series | undefined): CellSource {
  return async function* (span, limit) {
    if (!isOurs(series) || span.from > span.to) return;
    for await (const { timestamps, values } of reader.scan([series.id], toTimeRange(span), { limit })) {
      for (const [i, time] of timestamps.entries()) {
        yield [toMicroseconds(time), isStaleMarker(values, i) ? null : readText(values[i])];
        await pace();
      }
    }
  };
}

export function isOurs(series: Series | undefined): series is Series {
  return series?.settings.database === CATALOG_DATABASE;
}

export function toTimeRange({ from, to }: Span): TimeRange {
  return { from: toMilliseconds(from + 999n), to: toMilliseconds(to) };
}

export async function hasAny(cells: CellSource, span: Span): Promise<boolean> {
  for await (const cell of cells(span, 1)) if (cell) return true;
  return false;
}
