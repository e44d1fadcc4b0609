import { InputError, quote } from '../../../model/errors.js';
import { adviceAmong } from '../../../model/suggestion.js';
import type { ImportFlags } from '../import-flags.js';
import type { Ledger } from '../ledger.js';
import { isValueHeader, isZoneHeader, METRIC_HEADERS, readTimeHeader } from './column-names.js';
import type { ColumnSurvey } from './column-survey.js';
import type { Header } from './header.js';

export type Role = 'time' | 'zone' | 'metric' | 'value' | 'label' | 'skip';

/** A column of values may have so many bad cells, as a share of its good ones, and still be plainly that. */
const BAD_SHARE = 0.5;
/** Where this share of the rows repeats a time, some column must be telling them apart. */
const REPEATED_SHARE = 0.1;
const IDENTIFIER = /(^|[\W_])(id|ID|Id)$|[a-z](Id|ID)$/;

/** What each column is. Flags and headers tell first, and the cells tell for the rest. */
export class Columns {
  readonly roles: (Role | undefined)[];
  /** That of the date or the whole time, and perhaps that of the time of day. */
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
    claim('value', isValueHeader);
    if (this.having('value').length !== 1 || flags.metric !== undefined) return;
    for (const name of METRIC_HEADERS) claim('metric', (cell) => cell.toLowerCase() === name);
    // Rows that name their metric and have one value leave nothing else for a column to be.
    if (roles.includes('metric'))
      cells.forEach((name, i) => name !== '' && !readTimeHeader(name) && (roles[i] ??= 'label'));
  }

  having(role: Role | undefined): number[] {
    return [...this.roles.keys()].filter((column) => this.roles[column] === role);
  }

  /** `repeatedShare` is of the rows whose time and text are those of an earlier row. */
  settle(surveys: readonly ColumnSurvey[], repeatedShare: number): void {
    const { roles, header } = this;
    const hasValues = roles.includes('value');
    for (const column of this.having(undefined)) {
      const role = this.judge(header.cells[column], surveys[column], hasValues, repeatedShare >= REPEATED_SHARE);
      if (typeof role === 'string') roles[column] = role;
      else {
        const name = quote(header.cells[column]);
        const choices = ['value', 'label', 'skip'].map((choice) => `--${choice}-column ${name}`);
        throw this.ledger.ambiguity(
          role.line,
          `the column ${name} ${role.doubt}: settle it with ${choices.join(' or ')}`,
        );
      }
    }
    if (!roles.includes('value'))
      throw new InputError('no column holds numbers: name the one of values with --value-column');
  }

  private judge(
    name: string,
    survey: ColumnSurvey,
    hasValues: boolean,
    repeats: boolean,
  ): Role | { doubt: string; line?: number } {
    const { numbers, texts, firstText, isOdd, isWhole } = survey;
    if (numbers + texts === 0) return hasValues || name === '' ? 'skip' : 'value';
    if (name === '') {
      this.ledger.remark('a column without a header is left out');
      return 'skip';
    }
    if (
      this.header.timeColumns.some((column) => this.header.cells[column] === name) &&
      readTimeHeader(name)?.unit === undefined
    ) {
      return { doubt: 'holds times as well (see --time-column)' };
    }
    if (firstText && numbers === 0)
      return isOdd ? { doubt: `holds ${quote(firstText.text)}`, line: firstText.line } : 'label';
    if (hasValues) {
      const isLabel = !this.flags.valueColumn && (texts > numbers || isWhole || /^(le|quantile)$/i.test(name));
      return isLabel ? 'label' : { doubt: 'holds numbers too' };
    }
    if (firstText && texts > numbers * BAD_SHARE) {
      return { doubt: `holds both numbers and text such as ${quote(firstText.text)}`, line: firstText.line };
    }
    if (isWhole && IDENTIFIER.test(name)) return { doubt: 'may hold values or identifiers' };
    if (isWhole && repeats && !this.flags.labelColumn)
      return { doubt: 'may be what tells apart the rows that have one time' };
    return 'value';
  }

  private findTimes(): number[] {
    const { cells, timeColumns, clockColumns } = this.header;
    const free = (columns: readonly number[]): number[] => columns.filter((column) => !this.roles[column]);
    const named = (columns: readonly number[]): number[] =>
      free(columns).filter((column) => readTimeHeader(cells[column]));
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
