import { InputError, messageOf } from '../../model/errors.js';
import { makeMatcher, type Matcher, type MatchOperator } from '../../model/matchers.js';
import { ALL_TIME, type TimeRange } from '../../model/time.js';
import { messageType } from '../../receivers/prometheus/schema.js';

export interface ReadQuery {
  readonly matchers: readonly Matcher[];
  readonly range: TimeRange;
  /** The client is listing series, and has no use for their samples. */
  readonly labelsOnly: boolean;
}

/** A `ReadRequest` with its defaults filled in. */
interface ReadRequestFields {
  readonly acceptedResponseTypes: number[];
  readonly queries: {
    readonly startTimestampMs: number;
    readonly endTimestampMs: number;
    readonly matchers: { type: number; name: string; value: string }[];
    readonly hints: { func: string } | null;
  }[];
}

const ReadRequest = messageType('ReadRequest');

const SAMPLES_RESPONSE = 0;
const STREAMED_RESPONSE = 1;
const OPERATORS: readonly MatchOperator[] = ['=', '!=', '=~', '!~'];
const MAX_QUERIES = 1000;
const MAX_MATCHERS = 1000;

export function readRequest(bytes: Buffer): { queries: ReadQuery[]; streamed: boolean } {
  const { queries, acceptedResponseTypes } = decode(bytes);
  const type = acceptedResponseTypes.find((type) => type === SAMPLES_RESPONSE || type === STREAMED_RESPONSE);
  if (type === undefined && acceptedResponseTypes.length > 0) {
    throw new InputError('none of the accepted response types is supported: accept SAMPLES or STREAMED_XOR_CHUNKS');
  }
  return { queries: readQueries(queries), streamed: type === STREAMED_RESPONSE };
}

function readQueries(queries: ReadRequestFields['queries']): ReadQuery[] {
  checkCount(queries.length, MAX_QUERIES, 'queries');
  return queries.map(({ matchers, startTimestampMs, endTimestampMs, hints }) => {
    checkCount(matchers.length, MAX_MATCHERS, 'matchers in a query');
    return {
      matchers: matchers.map(({ type, name, value }) => makeMatcher(name, operatorOf(type), value)),
      range: { from: Math.max(startTimestampMs, ALL_TIME.from), to: Math.min(endTimestampMs, ALL_TIME.to) },
      labelsOnly: hints?.func === 'series',
    };
  });
}

function decode(bytes: Buffer): ReadRequestFields {
  try {
    return ReadRequest.toObject(ReadRequest.decode(bytes), { longs: Number, defaults: true }) as ReadRequestFields;
  } catch (error) {
    throw new InputError(`the body is not a valid remote-read message: ${messageOf(error)}`);
  }
}

function checkCount(count: number, limit: number, things: string): void {
  if (count > limit) throw new InputError(`the request has ${count} ${things}, and the limit is ${limit}`);
}

function operatorOf(type: number): MatchOperator {
  if (type in OPERATORS) return OPERATORS[type];
  const valid = OPERATORS.map((operator, i) => `${i} (${operator})`).join(', ');
  throw new InputError(`${type} is not a matcher type; the types are ${valid}`);
}
