import { InputError, quote } from '../../../model/errors.js';
import { makeLabels, NAME_LABEL, type LabelPair } from '../../../model/labels.js';
import { readSeriesText, unflatten, type FlatSeries } from '../flat-series.js';
import type { ImportFlags } from '../import-flags.js';
import type { Ledger } from '../ledger.js';
import { remembering } from '../reading.js';
import { readCell } from './cells.js';
import { foldCase, isValueHeader } from './column-names.js';
import type { Columns } from './columns.js';

const MAX_NAMES_SHOWN = 12;

/** Tells the series of a row's values from its labels and the headers. */
export class RowSeries {
  readonly values: readonly number[];
  private readonly labels: readonly number[];
  private readonly metric: number | undefined;
  private readonly names: readonly string[];
  private readonly telling: readonly number[];
  private previous: { cells: readonly string[]; spelling: string } | undefined;
  /** A row's series are made when they are first asked for: a wide file may have values in few of its cells. */
  private readonly find = remembering((spelling) => ({
    cells: JSON.parse(spelling) as string[],
    made: [] as FlatSeries[],
  }));

  constructor(
    headers: readonly string[],
    columns: Columns,
    private readonly flags: ImportFlags,
    ledger: Ledger,
  ) {
    [this.values, this.labels, [this.metric]] = [
      columns.having('value'),
      columns.having('label'),
      columns.having('metric'),
    ];
    this.telling = [...columns.having('metric'), ...this.labels];
    const names = headers.map((header) => (flags.keepCase ? header : foldCase(header)));
    const isUnnamed = this.values.length === 1 && isValueHeader(headers[this.values[0]]) && this.metric === undefined;
    if (isUnnamed && flags.metric === undefined)
      throw ledger.ambiguity(undefined, 'no column names the metric: name it with --metric');
    const isNameless =
      this.metric === undefined && this.values.some((column) => /^\{(?!\s*"|.*__name__)/s.test(headers[column]));
    if (isNameless && flags.metric === undefined)
      throw ledger.ambiguity(undefined, 'a header has labels and no metric: name it with --metric');
    for (const column of flags.metric === undefined ? [] : this.values) {
      const [, own, labels = ''] = /^(.*?)(\{.*\})?$/s.exec(names[column])!;
      names[column] = (this.values.length === 1 || own === '' ? flags.metric! : `${flags.metric}_${own}`) + labels;
    }
    this.names = names;
    const [labels, metrics] = [this.labels, this.values].map((group) => group.map((column) => names[column]));
    const twice = [labels, metrics].flatMap((group) => group.filter((name, i) => group.indexOf(name) < i));
    if (twice.length > 0)
      throw new InputError(`two columns are called ${quote(twice[0])}: rename one, or see --keep-case`);
    if (this.metric !== undefined && headers.every((header, i) => header === names[i])) return;
    const list = (group: string[]): string =>
      group.slice(0, MAX_NAMES_SHOWN).join(', ') + (group.length > MAX_NAMES_SHOWN ? ', …' : '');
    const source = this.metric === undefined ? list(metrics) : `named in ${quote(headers[this.metric])}`;
    ledger.remark(`metrics: ${source}; labels: ${list(labels) || 'none'}`);
  }

  /** What tells the row's series from those of other rows. */
  spellingOf(cells: readonly string[]): string {
    const { previous } = this;
    if (previous && this.telling.every((column) => cells[column] === previous.cells[column])) return previous.spelling;
    const spelling = JSON.stringify([
      this.metric === undefined ? '' : cells[this.metric],
      ...this.labels.map((column) => cells[column] ?? ''),
    ]);
    this.previous = { cells, spelling };
    return spelling;
  }

  seriesOf(spelling: string, column: number): FlatSeries {
    const { cells, made } = this.find(spelling);
    return (made[column] ??= this.make(
      cells.map((cell) => readCell(cell ?? '')),
      column,
    ));
  }

  private make([metric, ...values]: readonly string[], column: number): FlatSeries {
    const text = this.metric === undefined ? this.names[column] : metric;
    const own: LabelPair[] = /\{.*\}$/s.test(text) ? readSeriesText(text, text.indexOf('{')) : [[NAME_LABEL, text]];
    const others = this.labels
      .map((label, i): LabelPair => [this.names[label], values[i]])
      .filter(([, value]) => value !== '');
    const labels = makeLabels([...own, ...others]);
    if (!labels.has(NAME_LABEL)) throw new InputError('it has no metric name');
    return unflatten(labels, this.flags.label);
  }
}
