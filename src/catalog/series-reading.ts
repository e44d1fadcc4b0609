import type { Domain } from '../calendar/domain.js';
import { LimitError } from '../model/errors.js';
import { pace } from '../model/pace.js';
import { within } from '../model/written.js';
import type { ReadOptions, SeriesStorage } from './model/interface.js';
import { MAX_DATES } from './model/changes.js';
import { ALL_DATES, indexAt, readSpan, type Span } from './model/dates.js';
import { readStorage } from './model/declarations.js';
import { readCount } from './model/input.js';
import { hasAny, type CellSource } from './persistence/cells.js';

type Point = readonly [index: bigint, text: string | null];

/** Values by date. `present` makes a value of its spelling. */
export async function readValues(
  cells: CellSource,
  calendar: Domain,
  storage: SeriesStorage,
  options: ReadOptions,
  present: (text: string) => unknown,
): Promise<Map<string, unknown>> {
  const span = readSpan(calendar, options);
  const limit = options.limit === undefined ? Infinity : within('limit', () => readCount(options.limit, MAX_DATES));
  const isDense = within('as', () => readStorage(options.as ?? storage)) === 'dense';
  const values = new Map<string, unknown>();
  for await (const [index, text] of (isDense ? everyPoint : writtenPoints)(cells, calendar, span)) {
    if (values.size === MAX_DATES) {
      throw new LimitError(`the range has more than ${MAX_DATES} dates: narrow it, or give a limit`);
    }
    values.set(calendar.format(index), text === null ? null : present(text));
    if (values.size === limit) break;
    await pace();
  }
  return values;
}

/** A date that has since become a holiday keeps its cell, but is passed over. */
async function* writtenPoints(cells: CellSource, calendar: Domain, span: Span): AsyncGenerator<Point> {
  for await (const [instant, text] of cells(span)) {
    const index = indexAt(calendar, instant);
    if (index !== undefined) yield [index, text];
  }
}

/** The points within a span that lie between the first and the last cell of the whole series. */
async function* everyPoint(cells: CellSource, calendar: Domain, span: Span): AsyncGenerator<Point> {
  const lastUpTo = (microseconds: bigint): bigint => calendar.indexAtOrBefore({ microseconds }) ?? -1n;
  const hasBegun = await hasAny(cells, { from: ALL_DATES.from, to: span.from - 1n });
  let next = hasBegun ? lastUpTo(span.from - 1n) + 1n : undefined;
  for await (const point of writtenPoints(cells, calendar, span)) {
    for (next ??= point[0]; next < point[0]; next++) yield [next, null];
    yield point;
    next++;
  }
  if (next === undefined || !(await hasAny(cells, { from: span.to + 1n, to: ALL_DATES.to }))) return;
  for (const last = lastUpTo(span.to); next <= last; next++) yield [next, null];
}
