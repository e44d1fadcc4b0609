import { InputError } from '../../../model/errors.js';
import { findHeader } from '../csv/header.js';
import { formatByName, type Format } from '../format-names.js';
import type { ImportFlags } from '../import-flags.js';
import type { Input } from '../input.js';
import { headText } from '../text.js';

const LINES_LOOKED_AT = 200;
const LONGEST_LOOKED_AT = 20_000;
const NUMBERS = String.raw`[ \t]+[+-]?(?:[\d.][\d.e+-]*|nan|inf\w*)(?:[ \t]+[\d.e+-]+)?`;

/** The first that fits a line has its vote. A line such as `up 1 1767607200` means the same in the last two. */
const SHAPES: readonly (readonly [Format, RegExp])[] = [
  ['jsonl', /^(\[\s*)?\{\s*("[^"]*"\s*:|$)|^\[$/],
  ['influx', /^# ?(DDL|DML|precision:)/],
  ['openmetrics', new RegExp(String.raw`^# (TYPE|HELP|UNIT|EOF)\b|^([\w:]+|[\w:]*\{.*\})${NUMBERS}( # .*)?$`, 'i')],
  ['influx', /^(?!#)(\\.|[^\s\\])+ +(\\.|[^\s=,"\\])+=("|[\w.+-]+($|,| -?\d+$))/],
  ['graphite', new RegExp(String.raw`^[^#].*?(?<![ \t])${NUMBERS}$`, 'i')],
];

/** Nothing for an input that is empty. */
export function detectFormat(input: Input, flags: ImportFlags): Format | undefined {
  const text = headText(input, flags.encoding);
  if (text.trim() === '') return undefined;
  const named = flags.format ?? formatByName(input.name) ?? (flags.mapping === undefined ? undefined : 'graphite');
  if (named) return named;
  const lines = text
    .trim()
    .split('\n', LINES_LOOKED_AT)
    .map((line) => line.trim().slice(0, LONGEST_LOOKED_AT));
  const votes = lines
    .map((line) => SHAPES.find(([, shape]) => shape.test(line))?.[0])
    .filter((vote) => vote !== undefined);
  if (votes[0] !== 'jsonl' && findHeader(text, flags)?.hasTimes) return 'csv';
  const count = (format: Format): number => votes.filter((vote) => vote === format).length;
  const [winner] = votes.toSorted((a, b) => count(b) - count(a));
  // Graphite reads the lines that it shares with OpenMetrics, and not the other way round.
  if (winner === 'openmetrics' && count('graphite') > 0 && !/^# (TYPE|HELP|EOF)|\} /m.test(text)) return 'graphite';
  if (winner) return winner;
  throw new InputError('its format cannot be told: name it with --format csv, jsonl, influx, graphite or openmetrics');
}
