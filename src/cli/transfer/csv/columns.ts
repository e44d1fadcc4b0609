import { InputError, quote } from '../../../model/errors.js';
import { adviceAmong } from '../../../model/suggestion.js';
import type { ImportFlags } from '../import-flags.js';
import type { Ledger } from '../ledger.js';
import { findDateParts, isValueHeader, isZoneHeader, METRIC_HEADERS, readTimeHeader } from './column-names.js';
import type { ColumnSurvey } from './column-survey.js';
import type { Header } from './header.js';

type Role = 'time' | 'zone' | 'metric' | 'value' | 'label' | 'skip';

/** A column of values may have so many bad cells, as a share of its good ones, and still be plainly that. */
const BAD_SHARE = 0.5;
/** Where this share of the rows repeats a time, some column must be telling them apart. */
const REPEATED_SHARE = 0.1;
const MAX_DOUBTS_SHOWN = 12;
const IDENTIFIER = /(^|[\W_])(id|ID|Id)$|[a-z](Id|ID)$/;
const SERIAL_NUMBER = /^(mprn|mpan|ean|prm)$|(serial|account|meter)[ _]?(number|no\.?)$|nummer$/i;

interface Doubt {
  readonly doubt: string;
  readonly line?: number;
  /** The flags that settle it, where they are not those of the three roles. */
  readonly advice?: string;
}

/** What each column is. Flags and headers tell first, and the cells tell for the rest. */
export class Columns {
  readonly roles: (Role | undefined)[];
  /** That of the whole time, those of the date and the time of day, or those of year, month, day and so on. */
  readonly times: readonly number[];

  constructor(
    private readonly header: Header,
    private readonly flags: ImportFlags,
    private readonly ledger: Ledger,
  ) {
    const { cells } = header;
    const roles = (this.roles = cells.map((): Role | undefined => undefined));
    const given = { value: flags.valueColumn, label: flags.labelColumn, skip: flags.skipColumn };
    for (const [role, names = []] of Object.entries(given))
      for (const name of names) roles[this.find(name)] = role as Role;
    this.times = flags.timeColumn?.map((name) => this.find(name)) ?? this.findTimes();
    for (const column of this.times) roles[column] = 'time';
    const claim = (role: Role, test: (name: string) => boolean): void => {
      const column = cells.findIndex((name, i) => !roles[i] && test(name));
      if (column >= 0 && !roles.includes(role)) roles[column] = role;
    };
    claim('zone', isZoneHeader);
    if (!flags.valueColumn) cells.forEach((name, i) => isValueHeader(name) && (roles[i] ??= 'value'));
    if (this.having('value').length !== 1 || flags.metric !== undefined) return;
    for (const name of METRIC_HEADERS) claim('metric', (cell) => cell.toLowerCase() === name);
    // Rows that name their metric and have one value leave nothing else for a column to be.
    if (/metric|__name__/i.test(cells[roles.indexOf('metric')] ?? ''))
      cells.forEach((name, i) => name !== '' && !readTimeHeader(name) && (roles[i] ??= 'label'));
  }

  having(role: Role | undefined): number[] {
    return [...this.roles.keys()].filter((column) => this.roles[column] === role);
  }

  /** `repeatedShare` is of the rows whose time and text are those of an earlier row. */
  settle(surveys: readonly ColumnSurvey[], repeatedShare: number): void {
    const { roles, header } = this;
    const judge = (column: number, hasValues: boolean): Role | Doubt =>
      this.judge(column, surveys[column], hasValues, repeatedShare >= REPEATED_SHARE);
    // A flag that only answers a doubt says nothing of the other columns.
    const hasValues = this.having('value').some(
      (column) => roles.includes('metric') || isValueHeader(header.cells[column]) || judge(column, false) === 'value',
    );
    const doubts: (Doubt & { name: string })[] = [];
    for (const column of this.having(undefined)) {
      const role = judge(column, hasValues);
      if (typeof role === 'string') roles[column] = role;
      else doubts.push({ ...role, name: quote(header.cells[column]) });
    }
    if (doubts.length > 0) {
      const [{ name, doubt, line, advice }, ...others] = doubts;
      const choices = advice ?? ['value', 'label', 'skip'].map((choice) => `--${choice}-column ${name}`).join(' or ');
      const names = others.slice(0, MAX_DOUBTS_SHOWN).map((other) => other.name);
      const more = names.length > 0 ? `. Also in doubt: ${names.join(', ')}` : '';
      throw this.ledger.ambiguity(line, `the column ${name} ${doubt}: settle it with ${choices}${more}`);
    }
    if (!roles.includes('value'))
      throw new InputError('no column holds numbers: name the one of values with --value-column');
  }

  private judge(column: number, survey: ColumnSurvey, hasValues: boolean, repeats: boolean): Role | Doubt {
    const name = this.header.cells[column];
    const { numbers, texts, firstText, isOdd, isWhole } = survey;
    if (numbers + texts === 0) return hasValues || name === '' ? 'skip' : 'value';
    if (name === '') {
      this.ledger.remark('a column without a header is left out');
      return 'skip';
    }
    const { timeColumns, clockColumns, cells } = this.header;
    if ([...timeColumns, ...clockColumns].includes(column) && readTimeHeader(name)?.unit === undefined) {
      // A number beside a date may be its hour, or something that was measured.
      const isHour = this.times.length === 1 && numbers > 0;
      const advice = isHour
        ? `--time-column ${quote(cells[this.times[0]])} --time-column ${quote(name)}, or --value-column ${quote(name)}`
        : `--skip-column ${quote(name)}, and choose the time with --time-column`;
      return { doubt: isHour ? 'may hold the time of day' : 'holds times as well', advice };
    }
    if (survey.isMoney && !hasValues) return 'value';
    if (firstText && numbers === 0)
      return isOdd ? { doubt: `holds ${quote(firstText.text)}`, line: firstText.line } : 'label';
    if (hasValues) {
      const isLabel = !this.flags.valueColumn && (texts > numbers || isWhole || /^(le|quantile)$/i.test(name));
      return isLabel ? 'label' : { doubt: 'holds numbers too' };
    }
    if (firstText && texts > numbers * BAD_SHARE) {
      return { doubt: `holds both numbers and text such as ${quote(firstText.text)}`, line: firstText.line };
    }
    if (isWhole && (IDENTIFIER.test(name) || SERIAL_NUMBER.test(name)))
      return { doubt: 'may hold values or identifiers' };
    if (isWhole && repeats && !this.flags.labelColumn)
      return { doubt: 'may be what tells apart the rows that have one time' };
    return 'value';
  }

  private findTimes(): number[] {
    const { cells, timeColumns, clockColumns } = this.header;
    const free = (columns: readonly number[]): number[] => columns.filter((column) => !this.roles[column]);
    const named = (columns: readonly number[]): number[] =>
      free(columns).filter((column) => readTimeHeader(cells[column]));
    const parts = findDateParts(cells);
    if (timeColumns.length === 1 && timeColumns[0] === parts[0]) return parts;
    const time = [...named(timeColumns), ...free(timeColumns), ...named([...cells.keys()])].at(0);
    if (time === undefined) throw new InputError('no column holds times: name it with --time-column');
    const clock = named(clockColumns).at(0) ?? free(clockColumns).find((column) => column === time + 1);
    return clock === undefined || clock === time ? [time] : [time, clock];
  }

  private find(name: string): number {
    const { cells } = this.header;
    const column = cells.includes(name)
      ? cells.indexOf(name)
      : cells.findIndex((cell) => cell.toLowerCase() === name.toLowerCase());
    if (column >= 0) return column;
    throw new InputError(`${quote(name)} is not a column${adviceAmong(name, cells.filter(Boolean), 'columns')}`);
  }
}
