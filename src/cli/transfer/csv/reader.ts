import { InputError, quote } from '../../../model/errors.js';
import { formatBytes } from '../../../model/sizes.js';
import type { DecimalMark } from '../import-flags.js';
import type { Input } from '../input.js';
import type { Loss } from '../ledger.js';
import type { Reading } from '../reading.js';
import { headText, utf8Chunks } from '../text.js';
import { readCell } from './cells.js';
import { hintsAtZone, readTimeHeader, zoneOfHeader } from './column-names.js';
import { ColumnSurvey, settleDecimal, settleUnit } from './column-survey.js';
import { Columns } from './columns.js';
import { joinTime } from './dates.js';
import { settleEncoding } from './encoding.js';
import { findHeader, type Header } from './header.js';
import { isBlankValue, kindOfNumber, readNumber, splitUnit } from './numbers.js';
import { RowSeries } from './row-series.js';
import { readRows, type Row } from './rows.js';
import { readWrittenTime, TimeReader } from './times.js';

/** So many rows are compared with one another, to see whether a column of numbers is a label. */
const COMPARED_ROWS = 100_000;
const MAX_ROWS_OF_UNITS = 2;
const TOTAL = /^((grand |sub)?totaa?l[es]?|sum|summe|summa|suma|somme|gesamt|average|итого|合計|合计):?$/i;

/** How the cells of a column of values are written. */
interface Notation {
  readonly mark: DecimalMark;
  readonly unit: string | undefined;
}

const BLANKS: Loss = ['left out, since they say that there is no value', 'cell'];
const TITLES: Loss = ['left out above the header', 'line'];
const UNITS: Loss = ['left out as the units below the header', 'line'];
const TOTALS: Loss = ['left out as totals', 'line'];
const COMMENTS: Loss = ['left out as comments', 'line'];

/** Reads the whole file before it sends any of it, since the last row may show how all the others are meant. */
export async function readCsv(input: Input, reading: Reading): Promise<void> {
  const { flags, ledger } = reading;
  await input.keep(() => ledger.progress.update(`${input.name}: ${formatBytes(input.bytesRead)} received`));
  const encoding = await settleEncoding(input, flags.encoding, ledger);
  const head = headText(input, encoding);
  const header = findHeader(head, flags);
  if (!header) {
    const example = 'a row such as "time,metric,host,value" or "time,temperature,humidity"';
    throw new InputError(
      `it has no header with a column of times: give it ${example}, or see --time-column and --delimiter`,
    );
  }
  const rows = (): AsyncIterable<Row[]> => readRows(utf8Chunks(input, encoding), header);
  const table = new Table(header, reading);
  for await (const some of rows()) {
    for (const row of some) table.survey(row);
    ledger.progress.update(`${input.name}: checking`, input.share);
  }
  const importRow = table.settle();
  ledger.count(
    TITLES,
    head.split('\n', header.firstLine - 1).filter((line) => /[\p{L}\d]/u.test(line) && !/^"?sep=/i.test(line)).length,
  );
  for await (const some of rows()) {
    for (const row of some) importRow(row);
    await reading.advance(input.share);
  }
}

class Table {
  private readonly columns: Columns;
  private readonly times: TimeReader;
  private readonly surveys: readonly ColumnSurvey[];
  private readonly surveyed: readonly number[];
  private readonly undecided: readonly number[];
  private readonly zone: number | undefined;
  private readonly width: number;
  private readonly seen = new Set<string>();
  private compared = 0;

  constructor(
    private readonly header: Header,
    private readonly reading: Reading,
  ) {
    const { flags, ledger } = reading;
    const columns = (this.columns = new Columns(header, flags, ledger));
    const names = columns.times.map((column) => header.cells[column]);
    const timeZone = flags.timeZone ?? names.map(zoneOfHeader).find(Boolean);
    const timeUnit = flags.timeUnit ?? readTimeHeader(names[0])?.unit;
    const hint = names.find(hintsAtZone);
    this.times = new TimeReader({ ...flags, timeUnit, timeZone }, hint ? { text: hint, line: header.line } : undefined);
    this.width = header.cells.findLastIndex(Boolean) + 1;
    this.surveys = header.cells.map(() => new ColumnSurvey());
    this.undecided = columns.having(undefined);
    this.surveyed = [...this.undecided, ...columns.having('value')];
    this.zone = columns.having('zone').at(0);
  }

  survey({ cells, line }: Row): void {
    const text = this.timeOf(cells);
    const written = readWrittenTime(text);
    if (!written && line !== this.header.line && this.isOtherHeader(cells)) {
      throw new InputError(`line ${line} begins a table with other columns: save that as a file of its own`);
    }
    if (!written || this.hasSurplus(cells)) return;
    const mayRepeat = this.times.survey(written, this.zoneOf(cells), { text, line });
    for (const column of this.surveyed) this.surveys[column].add(readCell(cells[column]), line);
    if (mayRepeat || this.undecided.length < 2 || this.compared >= COMPARED_ROWS) return;
    const texts = this.undecided
      .map((column) => readCell(cells[column]))
      .filter((cell) => !isBlankValue(cell) && !kindOfNumber(cell));
    this.seen.add([text, ...texts].join('\n'));
    this.compared++;
  }

  /** Throws if the file can be read in more than one way, and otherwise gives what imports a row. */
  settle(): (row: Row) => void {
    const { header, columns, surveys } = this;
    const { flags, ledger } = this.reading;
    columns.settle(surveys, 1 - this.seen.size / this.compared);
    const values = columns.having('value').map((column) => surveys[column]);
    const notations = columns.having('value').map((column) => ({
      unit: settleUnit(surveys[column], header.cells[column], ledger),
      mark: flags.decimal ?? settleDecimal(surveys[column], values, header.delimiter, ledger),
    }));
    this.times.settle(ledger);
    const series = new RowSeries(header.cells, columns, flags, ledger);
    return (row) => {
      try {
        this.importRow(row, series, notations);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        if (row.cells[0].startsWith('#')) ledger.count(COMMENTS);
        else if (TOTAL.test(readCell(row.cells.find(Boolean)))) ledger.count(TOTALS);
        else ledger.refuse(row.line, error.message);
      }
    };
  }

  private importRow({ cells, line }: Row, series: RowSeries, notations: readonly Notation[]): void {
    const { header, columns } = this;
    const { uploader, ledger } = this.reading;
    const text = this.timeOf(cells);
    if (line === header.line || this.isHeader(cells)) return;
    if (
      line <= header.line + MAX_ROWS_OF_UNITS &&
      !cells.some((cell, i) => columns.roles[i] === 'time' && /\d/.test(cell)) &&
      !cells.some((cell) => kindOfNumber(readCell(cell)))
    )
      return ledger.count(UNITS);
    const lacksLabel =
      cells.length < header.cells.length &&
      columns.roles.slice(cells.length).some((role) => role === 'label' || role === 'metric');
    if (this.hasSurplus(cells) || lacksLabel || cells.length <= series.values[0]) {
      throw new InputError(
        `it has ${cells.length} ${cells.length === 1 ? 'cell' : 'cells'}, and the header has ${this.width}`,
      );
    }
    const spelling = series.spellingOf(cells);
    const time = this.times.read(text, this.zoneOf(cells), () => spelling);
    series.values.forEach((column, i) => {
      const cell = readCell(cells[column]);
      const { mark, unit } = notations[i];
      const value = readNumber((unit && splitUnit(cell)?.rest) ?? cell, mark);
      if (value !== undefined) uploader.add(series.seriesOf(spelling, column), time, value, line);
      else if (!isBlankValue(cell))
        ledger.refuse(line, `${quote(cell)} under ${quote(header.cells[column])} is not a number`);
      else if (cell !== '' || notations.length === 1) ledger.count(BLANKS);
    });
  }

  /** Files that were joined end to end repeat their header. */
  private isHeader(cells: readonly string[]): boolean {
    return this.header.cells.every((name, i) => readCell(cells[i]).toLowerCase() === name.toLowerCase());
  }

  private isOtherHeader(cells: readonly string[]): boolean {
    const name = this.header.cells[this.columns.times[0]];
    const texts = cells.map((cell) => readCell(cell));
    return (
      name !== '' &&
      texts.includes(name) &&
      texts.filter(Boolean).length > 1 &&
      !texts.some(kindOfNumber) &&
      !this.isHeader(cells)
    );
  }

  private timeOf(cells: readonly string[]): string {
    const { times } = this.columns;
    return times.length === 1 ? readCell(cells[times[0]]) : joinTime(times.map((column) => readCell(cells[column])));
  }

  private zoneOf(cells: readonly string[]): string {
    return this.zone === undefined ? '' : readCell(cells[this.zone]);
  }

  /** A cell beyond the last header is the mark of a delimiter that was meant as text, such as a decimal comma. */
  private hasSurplus(cells: readonly string[]): boolean {
    return cells.length > this.width && cells.findLastIndex(Boolean) >= this.width;
  }
}
