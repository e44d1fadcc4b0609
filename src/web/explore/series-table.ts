import { excerpt } from '../../model/errors.js';
import { swatch } from '../chart/colours.js';
import { button } from '../page/controls.js';
import { el, fill } from '../page/dom.js';
import { formatExactly, formatTime, formatValue } from '../page/format.js';
import type { Line } from '../client/queries.js';

const PAGE = 50;
const MAX_LABEL_COLUMNS = 20;
const COLLATOR = new Intl.Collator('en', { numeric: true });

interface Row extends Line {
  /** Its place among the chart's lines. */
  readonly index: number;
  readonly min: number;
  readonly max: number;
  readonly mean: number;
}

interface Column {
  readonly key: string;
  readonly heading: string;
  readonly className?: string;
  readonly value: (row: Row) => string | number;
  readonly cell?: (row: Row) => Node | string;
}

const lastOf = ({ values }: Row): number => values.at(-1)!;
const figure = (heading: string, value: (row: Row) => number, className = 'number minor'): Column => ({
  key: heading,
  heading,
  className,
  value,
  cell: (row) => formatValue(value(row)),
});
const FIGURES = [figure('Min', ({ min }) => min), figure('Max', ({ max }) => max), figure('Mean', ({ mean }) => mean)];

/** A row for each series, to search and sort: as the chart's legend, or by itself with a column for each label. */
export class SeriesTable {
  private readonly search = el('input', { type: 'search', placeholder: 'Find a series', ariaLabel: 'Find a series' });
  private readonly body = el('div', { className: 'scroll', tabIndex: -1 });
  private readonly foot = el('div', 'foot');
  readonly element = el('div', 'series', this.search, this.body, this.foot);
  private rows: Row[] = [];
  private isLegend = true;
  private shown = PAGE;
  private order: { key: string; sign: number } | undefined;
  /** By name, so that the choice outlasts a refresh. With none chosen, all are drawn. */
  private chosen = new Set<string>();

  constructor(private readonly showOnly: (isShown: (index: number) => boolean) => void) {
    this.search.oninput = () => this.render();
  }

  show(lines: readonly Line[], isLegend: boolean): void {
    this.rows = lines.map(summarize);
    this.isLegend = isLegend;
    this.chosen = new Set(lines.map(({ name }) => name).filter((name) => this.chosen.has(name)));
    this.render();
  }

  /** Forgets what was searched for and how far the list was opened. */
  reset(): void {
    this.search.value = '';
    this.shown = PAGE;
  }

  private render(): void {
    const words = this.search.value.toLowerCase().split(/\s+/);
    const found = this.rows.filter(({ name }) => words.every((word) => name.toLowerCase().includes(word)));
    const drawn = new Set(found.filter(({ name }) => this.chosen.size === 0 || this.chosen.has(name)));
    if (this.isLegend) this.showOnly((index) => drawn.has(this.rows[index]));
    const columns = this.isLegend ? this.legendColumns() : this.labelColumns();
    const { value } = columns.find(({ key }) => key === this.order?.key) ?? {};
    if (value) found.sort((a, b) => this.order!.sign * compare(value(a), value(b)));

    const rows = found.slice(0, this.shown).map((row) => {
      const cells = columns.map(({ className, cell, value }) => el('td', className, cell?.(row) ?? String(value(row))));
      return el('tr', drawn.has(row) || !this.isLegend ? '' : 'faded', ...cells);
    });
    const head = el('tr', '', ...columns.map((column) => this.heading(column)));
    fill(this.body, el('table', { ariaLabel: 'Series' }, el('thead', '', head), el('tbody', '', ...rows)));
    this.search.hidden = this.rows.length <= 10 && this.search.value === '';
    const more = button('More rows', () => ((this.shown *= 4), this.render()));
    more.dataset.key = 'more';
    if (found.length > rows.length) fill(this.foot, `${rows.length} of ${formatValue(found.length)} rows`, more);
    else fill(this.foot, found.length === 0 && 'No series has that in its name or labels.');
  }

  private heading({ key, heading, className = '' }: Column): HTMLElement {
    const sign = this.order?.key === key ? this.order.sign : 0;
    const onclick = (): void => {
      this.order = { key, sign: -sign || (className.includes('number') ? -1 : 1) };
      this.render();
    };
    const ariaSort = sign === 0 ? null : sign > 0 ? 'ascending' : 'descending';
    return el('th', { className, ariaSort }, el('button', { className: 'bare', onclick, 'data-key': key }, heading));
  }

  private legendColumns(): Column[] {
    const cell = ({ name, index }: Row): Node => {
      const onclick = (event: MouseEvent): void => this.choose(name, event.ctrlKey || event.metaKey || event.shiftKey);
      const [title, ariaPressed] = ['Draw only this series. With Shift, add it.', String(this.chosen.has(name))];
      const properties = { className: 'bare legend', title, ariaPressed, onclick, 'data-key': `line ${index}` };
      return el('button', properties, swatch(index), el('span', 'name', excerpt(name)));
    };
    const series = { key: 'Series', heading: 'Series', className: 'wide', value: ({ name }: Row) => name, cell };
    return [series, ...FIGURES, figure('Last', lastOf, 'number')];
  }

  private labelColumns(): Column[] {
    const labels = [...new Set(this.rows.flatMap((row) => [...row.labels.keys()]))].sort();
    const fit = labels.length > 0 && labels.length <= MAX_LABEL_COLUMNS;
    const columnOf = (label: string): Column => ({
      key: `label ${label}`,
      heading: label,
      className: 'label',
      value: (row) => row.labels.get(label) ?? '',
    });
    const timeOf = ({ times }: Row): number => times.at(-1)!;
    return [
      ...(fit ? labels.map(columnOf) : [{ ...columnOf('Series'), value: ({ name }: Row) => name }]),
      ...FIGURES,
      { ...figure('Last', lastOf, 'number'), cell: (row) => formatExactly(lastOf(row)) },
      { ...figure('At', timeOf), cell: (row) => formatTime(timeOf(row)) },
    ];
  }

  private choose(name: string, adding: boolean): void {
    const wasChosen = this.chosen.delete(name);
    const wasAlone = wasChosen && this.chosen.size === 0;
    if (!adding) this.chosen.clear();
    if (adding ? !wasChosen : !wasAlone) this.chosen.add(name);
    this.render();
  }
}

function summarize(line: Line, index: number): Row {
  const numbers = line.values.filter((value) => !Number.isNaN(value));
  const fold = (join: (a: number, b: number) => number): number =>
    numbers.length > 0 ? numbers.reduce((a, b) => join(a, b)) : NaN;
  return { ...line, index, min: fold(Math.min), max: fold(Math.max), mean: fold((a, b) => a + b) / numbers.length };
}

function compare(a: string | number, b: string | number): number {
  if (typeof a === 'string' || typeof b === 'string') return COLLATOR.compare(String(a), String(b));
  const rank = (value: number): number => (Number.isNaN(value) ? -Infinity : value);
  return rank(a) - rank(b) || 0;
}
