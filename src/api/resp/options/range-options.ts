import type { Buckets } from '../../../aggregate/buckets.js';
import type { SampleAggregator } from '../../../aggregate/sample-aggregators.js';
import type { ValueRange } from '../../../aggregate/value-filter.js';
import { CALENDAR_UNITS, findCalendarUnit } from '../../../calendar/calendar-units.js';
import { parseTimeZone } from '../../../calendar/time-zone.js';
import { quote } from '../../../model/errors.js';
import { CalendarPlan, type BucketSize } from '../../../aggregate/calendar-plan.js';
import type { Bucketing } from '../../../query/keyed/bucket-table.js';
import type { TableQuery } from '../../../query/keyed/series-table.js';
import { moduleError, wrongArity } from '../protocol/errors.js';
import type { Words } from '../protocol/request-parser.js';
import { parseAggregators, parseBucketDuration } from './aggregation.js';
import type { Clause } from './clauses.js';
import { parseRange, readAlignment, readAmount, readDouble, readTime } from './numbers.js';

const STAMP_SHARES = new Map(Object.entries({ '-': 0, start: 0, '~': 0.5, mid: 0.5, '+': 1, end: 1 }));

interface RangeRequest {
  readonly words: Words;
  /** Where the two bounds are. */
  readonly boundsAt: number;
  readonly clauses: ReadonlyMap<string, Clause>;
  readonly reverse: boolean;
}

/** A query for each of `keyCount` keys. They differ only in their aggregators. */
export function parseRangeQueries(request: RangeRequest, keyCount = 1): TableQuery[] {
  const { words, boundsAt, clauses, reverse } = request;
  const operandsOf = <Result>(keyword: string, parse: (operands: Words) => Result): Result | undefined =>
    clauses.has(keyword) ? parse(clauses.get(keyword)!.operands) : undefined;
  const range = parseRange(words[boundsAt], words[boundsAt + 1]);
  const count = operandsOf('COUNT', parseCount);
  const aggregation = operandsOf('AGGREGATION', (operands) =>
    parseAggregation(operands, keyCount, clauses.has('TIMEZONE')),
  );
  const stray = aggregation ? undefined : ['ALIGN', 'TIMEZONE'].find((keyword) => clauses.has(keyword));
  if (stray) throw moduleError(`${stray} parameter can only be used with AGGREGATION`);
  const shape = aggregation && parseBucketShape(request, aggregation.duration);
  const values = operandsOf('FILTER_BY_VALUE', parseValueRange);
  const timestamps = operandsOf('FILTER_BY_TS', parseTimestamps);
  const query = { range, reverse, count, values, timestamps, latest: clauses.has('LATEST') };
  return Array.from({ length: keyCount }, (_key, i) => ({
    ...query,
    bucketing: shape && { ...shape, aggregators: aggregation.lists[i] },
  }));
}

function parseCount([word]: Words): number {
  if (word === undefined) throw moduleError('COUNT argument is missing');
  const count = readAmount(word);
  if (count === undefined) throw moduleError("Couldn't parse COUNT");
  if (count < 1) throw moduleError('Invalid COUNT value');
  return count;
}

function parseAggregation(
  operands: Words,
  keyCount: number,
  isZoned: boolean,
): { lists: SampleAggregator[][]; duration: BucketSize } {
  const duration = parseBucketSize(operands.length > 1 ? operands.at(-1) : undefined, isZoned);
  if (operands.length - 1 !== keyCount)
    throw moduleError('the number of AGGREGATION arguments must be equal to numkeys');
  return { lists: operands.slice(0, -1).map(parseAggregators), duration };
}

/** Only a command with a zone is sure not to come from a client that expects the module's own error. */
function parseBucketSize(word: string | undefined, isZoned: boolean): BucketSize {
  const unit = findCalendarUnit(word ?? '');
  if (unit || !isZoned || readAmount(word) !== undefined) return unit ?? parseBucketDuration(word);
  throw moduleError(`${quote(word ?? '')} is not milliseconds or one of ${CALENDAR_UNITS.join(', ')}`);
}

function parseBucketShape(request: RangeRequest, duration: BucketSize): Omit<Bucketing, 'aggregators'> {
  const { words, clauses } = request;
  const aggregation = clauses.get('AGGREGATION')!;
  const zoneAt = clauses.get('TIMEZONE')?.at ?? -1;
  const distanceOf = ({ at }: Clause): number =>
    at - aggregation.at - aggregation.operands.length - (aggregation.at < zoneAt && zoneAt < at ? 2 : 0);
  const empty = clauses.get('EMPTY');
  if (empty && ![1, 3].includes(distanceOf(empty))) {
    throw moduleError('EMPTY flag should be the 3rd or 5th flag after AGGREGATION flag');
  }
  const stamp = clauses.get('BUCKETTIMESTAMP');
  if (stamp && ![1, 2].includes(distanceOf(stamp))) {
    throw moduleError('BUCKETTIMESTAMP flag should be the 3rd or 4th flag after AGGREGATION flag');
  }
  if (stamp?.operands.length === 0) throw wrongArity(words[0]);
  const stampShare = STAMP_SHARES.get(stamp?.operands[0].toLowerCase() ?? 'start');
  if (stampShare === undefined) throw moduleError('unknown BUCKETTIMESTAMP parameter');
  return {
    buckets: parseBuckets(request, duration),
    stampShare,
    withEmpty: empty !== undefined,
  };
}

function parseBuckets(request: RangeRequest, size: BucketSize): Buckets {
  const zoned = request.clauses.get('TIMEZONE');
  if (zoned?.operands.length === 0) throw wrongArity(request.words[0]);
  const plan = new CalendarPlan({ zone: zoned && parseTimeZone(zoned.operands[0]) });
  return plan.bucketsOf(size, parseOrigin(request, typeof size === 'number' ? size : Number.MAX_SAFE_INTEGER));
}

function parseOrigin({ words, boundsAt, clauses }: RangeRequest, duration: number): number {
  let word = (clauses.get('ALIGN')?.operands ?? ['0']).at(0)?.toLowerCase();
  if (word === undefined) throw wrongArity(words[0]);
  if (word === 'start' || word === '-') {
    word = words[boundsAt];
    if (word === '-') throw moduleError('start alignment can only be used with explicit start timestamp');
  } else if (word === 'end' || word === '+') {
    word = words[boundsAt + 1];
    if (word === '+') throw moduleError('end alignment can only be used with explicit end timestamp');
  }
  const origin = readAlignment(word, duration);
  if (origin === undefined) throw moduleError('unknown ALIGN parameter');
  return origin;
}

function parseValueRange(operands: Words): ValueRange {
  if (operands.length < 2) throw moduleError('FILTER_BY_VALUE one or more arguments are missing');
  const [min, max] = operands.map((word) => readDouble(word));
  if (min === undefined) throw moduleError("Couldn't parse MIN");
  if (max === undefined) throw moduleError("Couldn't parse MAX");
  return { min, max };
}

function parseTimestamps(operands: Words): Set<number> {
  const times = operands.flatMap((word) => readTime(word) ?? []);
  if (times.length === 0) throw moduleError('FILTER_BY_TS one or more arguments are missing');
  return new Set(times);
}
