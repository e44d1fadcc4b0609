import { InputError, messageOf } from '../../model/errors.js';
import { checkPatterns, makeMatcher, type Matcher, type MatchOperator } from '../../model/matchers.js';
import { ALL_TIME, type TimeRange } from '../../model/time.js';
import { messageType } from '../../receivers/prometheus/schema.js';
import { SIZED, tagOf, WireReader } from '../../receivers/prometheus/wire.js';
import { HttpError } from '../http/status.js';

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
const QUERY = tagOf(1, SIZED);
const MATCHER = tagOf(3, SIZED);
const MAX_QUERIES = 1000;
const MAX_MATCHERS = 1000;
const MAX_MATCHERS_IN_ALL = 100_000;
const MAX_MESSAGE_MIB = 8;

export function readRequest(bytes: Buffer): { queries: ReadQuery[]; streamed: boolean } {
  if (bytes.length > MAX_MESSAGE_MIB * 2 ** 20)
    throw new HttpError(413, `decompressed, the request is larger than ${MAX_MESSAGE_MIB} MiB`);
  checkCounts(new WireReader(bytes, 'remote-read'));
  const { queries, acceptedResponseTypes } = decode(bytes);
  const type = acceptedResponseTypes.find((type) => type === SAMPLES_RESPONSE || type === STREAMED_RESPONSE);
  if (type === undefined && acceptedResponseTypes.length > 0) {
    throw new InputError('none of the accepted response types is supported: accept SAMPLES or STREAMED_XOR_CHUNKS');
  }
  return { queries: readQueries(queries), streamed: type === STREAMED_RESPONSE };
}

function readQueries(queries: ReadRequestFields['queries']): ReadQuery[] {
  checkPatterns(
    queries.flatMap(({ matchers }) => matchers.map(({ type, value }) => ({ operator: operatorOf(type), value }))),
  );
  return queries.map(({ matchers, startTimestampMs, endTimestampMs, hints }) => {
    return {
      matchers: matchers.map(({ type, name, value }) => makeMatcher(name, operatorOf(type), value)),
      range: { from: Math.max(startTimestampMs, ALL_TIME.from), to: Math.min(endTimestampMs, ALL_TIME.to) },
      labelsOnly: hints?.func === 'series',
    };
  });
}

/** Before decoding, which makes an object of a field of two bytes. */
function checkCounts(wire: WireReader): void {
  let [most, all] = [0, 0];
  const count = (wanted: number, end: number, visit: (end: number) => void = () => {}): number => {
    let found = 0;
    while (wire.at < end) {
      const tag = wire.uint32(end);
      if (tag !== wanted) {
        wire.skip(tag, end, 0);
        continue;
      }
      const fieldEnd = wire.sized(end);
      visit(fieldEnd);
      wire.at = fieldEnd;
      found++;
    }
    return found;
  };
  const queries = count(QUERY, wire.bytes.length, (end) => {
    const matchers = count(MATCHER, end);
    most = Math.max(most, matchers);
    all += matchers;
  });
  checkCount(queries, MAX_QUERIES, 'queries');
  checkCount(most, MAX_MATCHERS, 'matchers in a query');
  checkCount(all, MAX_MATCHERS_IN_ALL, 'matchers');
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
