import type { ImportFlags } from '../import-flags.js';
import { readCell } from './cells.js';
import { findDateParts, foldCase, readTimeHeader } from './column-names.js';
import { isClock, readDate } from './dates.js';
import { kindOfNumber } from './numbers.js';
import { cutRow } from './rows.js';

export interface Header {
  readonly delimiter: string;
  readonly line: number;
  /** Differs from `line` for a header of two rows. */
  readonly firstLine: number;
  readonly cells: readonly string[];
  /** The columns that hold times below it. */
  readonly timeColumns: readonly number[];
  readonly clockColumns: readonly number[];
  readonly hasTimes: boolean;
}

const DELIMITERS = [',', ';', '\t', '|'];
const MAX_LINES_ABOVE = 200;
/** Units, or a bad row or two, may stand between the header and the first times. */
const ROWS_BELOW = 10;
const SEPARATOR_LINE = /^"?sep=(.)/i;

/**
 * Finds the header, and with it the delimiter: a row with no date in it, above rows that have times. Of several, it is
 * the one that calls a column a time, then the widest, then the nearest to those times.
 */
export function findHeader(head: string, flags: Pick<ImportFlags, 'delimiter' | 'timeColumn'>): Header | undefined {
  const stated = flags.delimiter ?? SEPARATOR_LINE.exec(head)?.[1];
  const lines = head.split('\n', MAX_LINES_ABOVE + ROWS_BELOW);
  const isNamed = (cell: string): boolean =>
    flags.timeColumn ? flags.timeColumn[0].toLowerCase() === cell.toLowerCase() : readTimeHeader(cell) !== undefined;
  let best: { header: Header; rank: number; isNamed: boolean } | undefined;

  for (const delimiter of stated === undefined ? DELIMITERS : [stated]) {
    const rows = lines.flatMap((text, i) => readRow(text, i + 1, lines, delimiter));
    for (const [i, { line, cells, hasDates }] of rows.entries()) {
      // No header comes after data: after the first row of a header that names its times, or after three of any.
      if (best?.isNamed && best.header.delimiter === delimiter && isDataOf(best.header, cells)) break;
      if (i >= 3 && rows.slice(i - 3, i).every((row) => row.hasDates && row.cells.some(kindOfNumber))) break;
      const width = cells.filter((cell) => cell !== '').length;
      if (hasDates || (width < 2 && cells[0] !== '')) continue;
      const below = rows.slice(i + 1, i + 1 + ROWS_BELOW);
      const columnsWith = (test: (cell: string, column: number) => boolean): number[] =>
        [...cells.keys()].filter((column) => below.some((row) => test(row.cells[column] ?? '', column)));
      const wholeTimes = columnsWith(
        (cell, column) => isDate(cell) || (isNamed(cells[column]) && /^'?[+-]?\d/.test(cell) && !isClock(cell)),
      );
      const parts = wholeTimes.length > 0 ? [] : findDateParts(cells);
      const timeColumns = [...wholeTimes, ...parts.slice(0, 1)];
      const namesTimes = parts.length > 0 || timeColumns.some((column) => isNamed(cells[column]));
      const hasTimes = timeColumns.length > 0;
      if (!hasTimes && !cells.some(isNamed)) continue;
      const rank = (namesTimes ? 2e6 : hasTimes ? 1e6 : 0) + width;
      // A logger's row of units may call its times "TS".
      const isUnits = best?.isNamed && best.header.line === line - 1 && width > 2;
      const isRival =
        best && (isUnits || delimiter !== best.header.delimiter || cells.join() === best.header.cells.join());
      if (best && (rank < best.rank || (rank === best.rank && isRival))) continue;
      best = {
        rank,
        isNamed: namesTimes,
        header: {
          delimiter,
          line,
          ...nameColumns(rows[i - 1], rows[i], below[0]),
          timeColumns,
          clockColumns: columnsWith(isClock),
          hasTimes,
        },
      };
    }
  }
  return best?.header;
}

/** pandas writes columns of two levels, such as prices by ticker, as two rows above one with only the time's name. */
function nameColumns(above: Row | undefined, row: Row, below: Row | undefined): Pick<Header, 'firstLine' | 'cells'> {
  const [time = '', ...rest] = below?.cells ?? [];
  const [label, ...values] = row.cells;
  const hasLevels = readTimeHeader(time) && !rest.some(Boolean) && /^[a-z]\w*$/i.test(label);
  if (!hasLevels || above?.line !== row.line - 1 || !row.cells.every((_, i) => above.cells[i]))
    return { firstLine: row.line, cells: row.cells };
  const series = values.map(
    (value, i) => `${foldCase(above.cells[i + 1])}{${foldCase(label)}=${JSON.stringify(value)}}`,
  );
  return { firstLine: above.line, cells: [time, ...series] };
}

function isDataOf({ timeColumns: [time] }: Header, cells: readonly string[]): boolean {
  const cell = cells[time] ?? '';
  return (
    (isDate(cell) || kindOfNumber(cell) !== undefined) && cells.some((other, i) => i !== time && kindOfNumber(other))
  );
}

function isDate(cell: string): boolean {
  return /\d/.test(cell) && kindOfNumber(cell) === undefined && readDate(cell) !== undefined;
}

interface Row {
  readonly line: number;
  readonly cells: string[];
  readonly hasDates: boolean;
}

/** Each line is read by itself, since a title may hold anything. A quote that it leaves open may close in the next few. */
function readRow(text: string, line: number, lines: readonly string[], delimiter: string): Row[] {
  if (!text.includes(delimiter)) return [];
  const cut = cutRow(text.includes('"') ? lines.slice(line - 1, line + 2).join('\n') : text, 0, delimiter);
  if (!cut || cut.isGarbled) return [];
  const cells = cut.cells.map((cell) => readCell(cell).replace(/\s*\n\s*/g, ' '));
  return cells.some((cell) => cell !== '') ? [{ line, cells, hasDates: cells.some(isDate) }] : [];
}
