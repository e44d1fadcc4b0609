import { findCalendarUnit } from '../../../calendar/calendar-units.js';
import { findTimeZone } from '../../../calendar/time-zone.js';
import type { Words } from '../protocol/request-parser.js';
import { readInteger } from './numbers.js';

type Operands = (words: Words, start: number) => number;

const fixed =
  (count: number): Operands =>
  () =>
    count;
const until =
  (isEnd: (word: string, next?: string) => boolean): Operands =>
  (words, start) => {
    let end = start;
    while (end < words.length && !isEnd(words[end], words[end + 1])) end++;
    return end - start;
  };

/** How many of the words after each keyword belong to it. Any other word is passed over, as in the module. */
const KEYWORDS: ReadonlyMap<string, Operands> = new Map(
  Object.entries({
    LATEST: fixed(0),
    FILTER_BY_TS: until((word) => readInteger(word) === undefined),
    FILTER_BY_VALUE: fixed(2),
    COUNT: fixed(1),
    ALIGN: fixed(1),
    AGGREGATION: fixed(2),
    BUCKETTIMESTAMP: fixed(1),
    EMPTY: fixed(0),
    TIMEZONE: fixed(1),
    EXCLUDEEMPTY: fixed(0),
    WITHLABELS: fixed(0),
    SELECTED_LABELS: until(endsLabels),
    FILTER: until((word) => ['GROUPBY', 'TIMEZONE'].includes(word.toUpperCase())),
    GROUPBY: fixed(3),
  }),
);

/** RedisTimeSeries has no such keyword, so `timezone` stays a label unless a zone follows it. */
function endsLabels(word: string, next = ''): boolean {
  return word.toUpperCase() === 'TIMEZONE' ? findTimeZone(next) !== undefined : KEYWORDS.has(word.toUpperCase());
}

export interface Clause {
  /** The place of the keyword among the command's words. */
  readonly at: number;
  /** Fewer than it takes, if the command ends early. */
  readonly operands: Words;
}

/** The clauses of a query by keyword, which come in any order. Of two with one keyword, the first counts. */
export function readClauses(words: Words, start: number, aggregationOperands?: Operands): ReadonlyMap<string, Clause> {
  const clauses = new Map<string, Clause>();
  for (let at = start; at < words.length; at++) {
    const keyword = words[at].toUpperCase();
    const count = ((keyword === 'AGGREGATION' && aggregationOperands) || KEYWORDS.get(keyword))?.(words, at + 1);
    if (count === undefined) continue;
    if (!clauses.has(keyword)) clauses.set(keyword, { at, operands: words.slice(at + 1, at + 1 + count) });
    at += count;
  }
  return clauses;
}

/** For `TS.NRANGE`, which has a list of aggregators for each key, and then the duration. */
export const UP_TO_DURATION: Operands = (words, start) =>
  until((word) => (readInteger(word) ?? findCalendarUnit(word)) !== undefined)(words, start) + 1;
