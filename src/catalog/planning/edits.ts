import { InputError } from '../../model/errors.js';
import { pace } from '../../model/pace.js';
import { within } from '../../model/written.js';
import { seriesPlace, type SeriesChange } from '../model/changes.js';
import { ALL_DATES, holds, readDate, readSpan, type Instant, type Span } from '../model/dates.js';
import { requireSeries, type PlacedEntry } from '../model/entries.js';
import type { Vocabulary } from '../model/schemas.js';
import { hasAny, type CellSource, type Edit } from '../persistence/cells.js';

export function emptyEdit(): Edit {
  return { clears: false, erasures: [], cells: new Map() };
}

/** Reads the dates and values of an entry's changes, by the name of the series. */
export async function readEdits(
  changes: readonly SeriesChange[],
  before: PlacedEntry | undefined,
  after: PlacedEntry,
  { types, calendars }: Vocabulary,
): Promise<Map<string, Edit>> {
  const edits = new Map<string, Edit>();
  for (const change of changes) {
    const { series: name } = change;
    const edit = edits.get(name) ?? edits.set(name, emptyEdit()).get(name)!;
    if (change.op === 'erase' && (change.range.from ?? change.range.to) === undefined) {
      // This alone may name a series that the same changes remove from the schema.
      if (!before?.schema?.series.has(name)) requireSeries(after, name);
      edit.clears = true;
      edit.cells.clear();
      continue;
    }
    const place = seriesPlace(after.path, name);
    const series = requireSeries(after, name);
    const calendar = within(place, () => calendars.find(series.calendar));
    if (change.op === 'erase') {
      const span = within(place, () => readSpan(calendar, change.range));
      edit.erasures.push(span);
      for (const instant of edit.cells.keys()) if (holds(span, instant)) edit.cells.delete(instant);
      continue;
    }
    const given = new Set<Instant>();
    for (const [date, value] of change.values) {
      const instant = within(place, () => readDate(calendar, date));
      const text = within(`${place}: ${date}`, () => types.spellOptional(series.type, value));
      if (given.has(instant) && edit.cells.get(instant) !== text) {
        throw new InputError(`${place}: ${date} is given twice, in two spellings and with two values`);
      }
      given.add(instant);
      edit.cells.set(instant, text);
      await pace();
    }
  }
  return edits;
}

/** Takes out of an edit whatever would leave the stored cells as they are. */
export async function dropIdle(edit: Edit, stored: CellSource): Promise<void> {
  if (edit.clears) {
    edit.clears = await hasAny(stored, ALL_DATES);
    edit.erasures = [];
    return;
  }
  const erasures: Span[] = [];
  for (const span of edit.erasures) if (await hasAny(stored, span)) erasures.push(span);
  edit.erasures = erasures;
  if (edit.cells.size === 0) return;
  let { from: to, to: from } = ALL_DATES;
  for (const instant of edit.cells.keys()) {
    if (instant < from) from = instant;
    if (instant > to) to = instant;
  }
  for await (const [instant, text] of stored({ from, to })) {
    if (edit.cells.get(instant) === text && !erasures.some((span) => holds(span, instant))) edit.cells.delete(instant);
  }
}
