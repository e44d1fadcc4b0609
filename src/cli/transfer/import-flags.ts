import type { Option } from 'commander';
import { parseTimeZone, type TimeZone } from '../../calendar/time-zone.js';
import { InputError, quote } from '../../model/errors.js';
import type { LabelPair } from '../../model/labels.js';
import { hyphenate } from '../../server/settings/structured-kind.js';
import type { ConnectionFlags } from '../client/connection.js';
import { TIME_UNITS, type TimeUnit } from '../terminal/epoch.js';
import { choiceOption, momentOption, readingOption, repeatedOption } from '../terminal/flag-values.js';
import { FORMATS, type Format } from './format-names.js';

export const DATE_ORDERS = ['dmy', 'mdy', 'ymd'] as const;
export type DateOrder = (typeof DATE_ORDERS)[number];

const DECIMAL_MARKS = ['point', 'comma'] as const;
export type DecimalMark = (typeof DECIMAL_MARKS)[number];

const REPEATED_HOURS = ['earlier', 'later', 'in-order'] as const;

export interface ImportFlags extends ConnectionFlags {
  readonly quiet?: boolean;
  readonly dryRun?: boolean;
  readonly format?: Format;
  readonly encoding?: string;
  readonly label?: readonly LabelPair[];
  readonly timeUnit?: TimeUnit | 'excel';
  readonly defaultTime?: number;
  readonly mapping?: string;
  readonly delimiter?: string;
  readonly decimal?: DecimalMark;
  readonly dateOrder?: DateOrder;
  readonly timeZone?: TimeZone;
  readonly repeatedHour?: (typeof REPEATED_HOURS)[number];
  readonly metric?: string;
  readonly timeColumn?: readonly string[];
  readonly valueColumn?: readonly string[];
  readonly labelColumn?: readonly string[];
  readonly skipColumn?: readonly string[];
  readonly keepCase?: boolean;
  readonly prometheus?: string;
  readonly redis?: string;
  readonly match?: readonly string[];
  readonly keys?: string;
  readonly from?: number;
  readonly to?: number;
  readonly sourceToken?: string;
  readonly sourceCaFile?: string;
}

type SourceKind = Format | 'prometheus' | 'redis';

const TEXTS: readonly SourceKind[] = ['influx', 'graphite', 'openmetrics'];
const SERVERS: readonly SourceKind[] = ['prometheus', 'redis'];

/** The sources that each flag means something to. */
const SCOPES: Partial<Record<keyof ImportFlags, readonly SourceKind[]>> = {
  format: FORMATS,
  encoding: FORMATS,
  label: ['csv', ...TEXTS],
  timeUnit: ['csv', 'jsonl', 'influx', 'openmetrics'],
  defaultTime: TEXTS,
  mapping: ['graphite'],
  ...Object.fromEntries(
    ['delimiter', 'decimal', 'dateOrder', 'timeZone', 'repeatedHour', 'metric', 'keepCase']
      .concat('timeColumn', 'valueColumn', 'labelColumn', 'skipColumn')
      .map((name) => [name, ['csv']]),
  ),
  match: ['prometheus'],
  keys: ['redis'],
  from: SERVERS,
  to: SERVERS,
  sourceToken: SERVERS,
  sourceCaFile: SERVERS,
};

/** A flag that did nothing would let an import go further, or another way, than was meant. */
export function checkFlagsSuit(flags: ImportFlags, kind: SourceKind): void {
  for (const [name, kinds] of Object.entries(SCOPES)) {
    if (flags[name as keyof ImportFlags] === undefined || kinds.includes(kind)) continue;
    throw new InputError(`--${hyphenate(name)} is for ${kinds.join(', ')}, and this source is ${kind}`);
  }
  if (flags.timeUnit === 'excel' && kind !== 'csv') throw new InputError('--time-unit excel is for csv');
}

export function readingOptions(): Option[] {
  return [
    choiceOption('--format <format>', 'if neither the name nor the content tells', FORMATS),
    readingOption('--encoding <name>', 'such as windows-1250, if it is not UTF-8 or UTF-16', readEncoding),
    readingOption('--label <name=value>', 'a label for each series that lacks it; may be repeated', readLabel),
    choiceOption('--time-unit <unit>', 'of times that are numbers', [...TIME_UNITS, 'excel']),
    momentOption('--default-time <time>', 'of lines that have none, such as now'),
    readingOption('--mapping <file>', 'Graphite: rules that turn paths into a name and labels', String),
    readingOption('--delimiter <character>', 'CSV: between cells, or tab', readDelimiter),
    choiceOption('--decimal <mark>', 'CSV: the decimal mark', DECIMAL_MARKS),
    choiceOption('--date-order <order>', 'CSV: of dates such as 01/02/03', DATE_ORDERS),
    readingOption('--time-zone <zone>', 'CSV: of times without an offset (default: UTC)', parseTimeZone),
    choiceOption('--repeated-hour <which>', 'CSV: where clocks go back', REPEATED_HOURS),
    readingOption('--metric <name>', 'CSV: the name of a value column, or a prefix for several', String),
    repeatedOption('--time-column <header>', 'CSV: the column of times, or that of dates and then that of clock times'),
    repeatedOption('--value-column <header>', 'CSV: a column of values'),
    repeatedOption('--label-column <header>', 'CSV: a column that is a label'),
    repeatedOption('--skip-column <header>', 'CSV: a column to leave out'),
  ];
}

function readEncoding(name: string): string {
  return new TextDecoder(name).encoding;
}

function readLabel(text: string, earlier: LabelPair[] = []): LabelPair[] {
  const [, name, value] = /^([^=]+)=(.+)$/s.exec(text) ?? [];
  if (name === undefined) throw new InputError(`${quote(text)} is not of the form name=value`);
  return [...earlier, [name, value]];
}

function readDelimiter(text: string): string {
  if (/^(tab|\\t)$/i.test(text)) return '\t';
  if (/^[^"\r\n]$/u.test(text)) return text;
  throw new InputError(`${quote(text)} is not one character, or tab`);
}
