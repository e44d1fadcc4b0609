import { NAME_LABEL, type LabelPair, type Labels } from '../../../model/labels.js';
import { printable } from '../../terminal/printable.js';
import { spellFloat, type FlatFormat } from '../flat-writer.js';
import { spellCell } from './cells.js';
import { foldCase, isValueHeader, isZoneHeader, readTimeHeader } from './column-names.js';

/** Beyond these, most cells of a row would be empty. */
const MAX_LABEL_COLUMNS = 100;
const PLAIN_NAME = /^[\p{L}_][\p{L}\p{N}_.-]*$/u;
const YEAR_0 = -62_167_219_200_000;
const YEAR_10000 = 253_402_300_800_000;

/**
 * `time,metric,<a column for each label>,value`. A label that has no column, or whose value a cell would not keep as it
 * is, goes in braces behind the metric's name. So any series can be written, and no cell has a control character.
 */
export class CsvLayout {
  readonly header: string;
  private readonly columns: readonly string[];

  constructor(labelNames: readonly string[]) {
    this.columns = [...new Set(labelNames)].filter(suitsColumn).slice(0, MAX_LABEL_COLUMNS);
    this.header = `${['time', 'metric', ...this.columns, 'value'].join()}\n`;
  }

  /** What writes a row from a time and a value's text. */
  rowsOf(labels: Labels): (time: number, value: string) => string {
    const hasCell = ([name, value]: LabelPair): boolean => this.columns.includes(name) && suitsCell(value);
    const braced = [...labels].filter((pair) => pair[0] !== NAME_LABEL && !hasCell(pair));
    const cells = this.columns.map((name) =>
      labels.has(name) && suitsCell(labels.get(name)!) ? labels.get(name)! : '',
    );
    const series = [spellSeries(labels.get(NAME_LABEL) ?? '', braced), ...cells].map(spellCell).join();
    return (time, value) => `${spellTime(time)},${series},${spellCell(value.replace('+Inf', 'Inf'))}\n`;
  }
}

export function csvFormat(labelNames: readonly string[]): FlatFormat {
  const layout = new CsvLayout(labelNames);
  return {
    opening: layout.header,
    closing: '',
    beginSeries(labels) {
      const row = layout.rowsOf(labels);
      return (time, value) => row(time, spellFloat(value));
    },
  };
}

function suitsColumn(name: string): boolean {
  const hasRole = name === NAME_LABEL || name.toLowerCase() === 'metric' || isValueHeader(name) || isZoneHeader(name);
  return PLAIN_NAME.test(name) && foldCase(name) === name && !hasRole && !readTimeHeader(name);
}

function suitsCell(text: string): boolean {
  return text === text.trim() && text === printable(text);
}

function spellSeries(name: string, labels: readonly LabelPair[]): string {
  const quoted = (text: string): string => printable(JSON.stringify(text));
  const inner = labels.map(([label, value]) => `${PLAIN_NAME.test(label) ? label : quoted(label)}=${quoted(value)}`);
  if (!suitsCell(name) || name.includes('{')) return `{${[quoted(name), ...inner].join()}}`;
  return inner.length > 0 ? `${name}{${inner.join()}}` : name;
}

function spellTime(time: number): string {
  return time >= YEAR_0 && time < YEAR_10000 ? new Date(time).toISOString() : spellCell(`${time}ms`);
}
