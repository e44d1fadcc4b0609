import { InputError, LimitError, quote } from '../../model/errors.js';
import type { Matcher } from '../../model/matchers.js';
import { ALL_TIME, type TimeRange } from '../../model/time.js';
import type { QueryContext } from '../../query/context.js';
import { MAX_NAME_BYTES } from '../../records/input/limits.js';
import type { Pipeline, TimedValue } from '../../records/pipeline/pipeline.js';
import { pipelineOf } from '../../records/pipeline/sources.js';
import type { RecordStore } from '../../records/record-store.js';
import type { StateEvent } from '../../records/state/state.js';
import { checkTermCount } from './filter-syntax.js';
import { readingsOf } from './interpolation.js';
import type { Payload } from './payload.js';
import { fieldsOf, textOf, weightOf, type RecordFields } from './record-fields.js';
import { termMatcher } from './term-matcher.js';

export interface RecordContext extends QueryContext {
  readonly records: RecordStore;
}

/** What a timeline, a value or a state did in a range, as far as the payload's filter lets through. */
export interface History {
  readonly name: string;
  /** Whether each record holds until the next, as a value's do, or stands for a moment. */
  readonly isLevel: boolean;
  changes(): Pipeline<RecordFields>;
  /** Newest first. */
  newest(limit: number): AsyncIterable<TimedValue<RecordFields>>;
  /** The level in force when the range begins. */
  before(): Promise<TimedValue<RecordFields> | undefined>;
}

interface Source {
  read(range: TimeRange): Pipeline<unknown>;
  readBackwards?(range: TimeRange): Pipeline<unknown>;
  asOf?(at: number): Promise<TimedValue<unknown> | undefined>;
}

const MAX_NAMES = 1000;

export function inNamespace({ records }: RecordContext, namespace: string | undefined): RecordStore {
  return namespace === undefined ? records : records.namespace(namespace);
}

/** One for each name that the target stands for and that has records. `asEvents` reads a state as its events. */
export async function findHistories(
  target: string,
  payload: Payload,
  range: TimeRange,
  context: RecordContext,
  asEvents = false,
): Promise<History[]> {
  // The first reading is the text as it stands, which for a long list is longer than any name.
  const readings = new Set([...readingsOf(target), ...readingsOf(target.trim())]);
  const names = [...readings].filter((name) => Buffer.byteLength(name) <= MAX_NAME_BYTES);
  if (names.length > MAX_NAMES) throw new LimitError(`the target stands for more than ${MAX_NAMES} names`);
  if (payload.source === 'value' && payload.category === undefined && !names.some((name) => name.includes('/'))) {
    throw new InputError(`${quote(target)} is not category/name, and the payload has no category`);
  }
  checkTermCount(payload.filter ?? []);
  const matchers = (payload.filter ?? []).map(termMatcher);
  const records = inNamespace(context, payload.namespace);
  const histories: History[] = [];
  for (const name of names) {
    context.signal?.throwIfAborted();
    const source = await findSource(records, name, payload, asEvents);
    if (source) histories.push(historyOf(name, source, matchers, range, context));
  }
  return histories;
}

async function findSource(
  records: RecordStore,
  target: string,
  { source, category }: Payload,
  asEvents: boolean,
): Promise<Source | undefined> {
  if (source === 'timeline') {
    if ((await records.timelines({ prefix: target, limit: 1 }))[0] !== target) return undefined;
    const timeline = records.mixedTimeline(target);
    const read = (range: TimeRange, reverse = false): Pipeline<unknown> =>
      timeline.range({ ...range, reverse }).map((value) => (Buffer.isBuffer(value) ? value.toString('base64') : value));
    return { read, readBackwards: (range) => read(range, true) };
  }
  if (source === 'value') {
    const [first, ...rest] = category === undefined ? target.split('/') : [category, target];
    const key = [first, rest.join('/')] as const;
    if (!(await records.values.has(...key))) return undefined;
    const read = (range: TimeRange, reverse = false): Pipeline<unknown> =>
      pipelineOf(records.values.history(...key, { ...range, reverse }));
    return { read, readBackwards: (range) => read(range, true), asOf: (at) => records.values.get(...key, { at }) };
  }
  const { state } = records;
  if ((await state.sources({ prefix: target, limit: 1 }))[0] !== target) return undefined;
  if (asEvents) return { read: (range) => pipelineOf(describeEvents(state.events(target, range))) };
  return { read: (range) => pipelineOf(state.history(target, range)), asOf: (at) => state.get(target, { at }) };
}

async function* describeEvents(events: AsyncIterable<StateEvent>): AsyncGenerator<TimedValue<object>> {
  for await (const { timestamp, item, op, value } of events) {
    yield { timestamp, value: { text: `${item}: ${op} ${textOf(value)}`.trimEnd(), item, op, value } };
  }
}

function historyOf(
  name: string,
  source: Source,
  matchers: readonly Matcher[],
  range: TimeRange,
  context: QueryContext,
): History {
  const sift = (records: Pipeline<unknown>): Pipeline<RecordFields> =>
    records.map(fieldsOf).filter((fields) => {
      context.signal?.throwIfAborted();
      return matchers.every((matcher) => matches(matcher, fields.get(matcher.name)));
    });
  return {
    name,
    isLevel: source.asOf !== undefined,
    changes: () => sift(source.read(range)),
    newest(limit) {
      return source.readBackwards
        ? sift(source.readBackwards(range)).take(limit)
        : lastOf(this.changes(), limit, context);
    },
    async before() {
      const held = range.from > ALL_TIME.from ? await source.asOf?.(range.from - 1) : undefined;
      return held && (await sift(pipelineOf([held])).toArray()).at(0);
    },
  };
}

/** An array has a value if one of its elements does. */
function matches(matcher: Matcher, value: unknown): boolean {
  const texts = (Array.isArray(value) && value.length > 0 ? value : [value]).map(textOf);
  return texts[matcher.operator.startsWith('!') ? 'every' : 'some']((text) => matcher.test(text));
}

async function* lastOf(
  records: Pipeline<RecordFields>,
  limit: number,
  { budget }: QueryContext,
): AsyncGenerator<TimedValue<RecordFields>> {
  const ring: TimedValue<RecordFields>[] = [];
  let count = 0;
  for await (const record of records) {
    const place = count++ % limit;
    budget.spend(weightOf(record.value) - (ring[place] ? weightOf(ring[place].value) : 0));
    ring[place] = record;
  }
  for (let i = 1; i <= ring.length; i++) {
    const record = ring[(count - i) % limit];
    budget.refund(weightOf(record.value));
    yield record;
  }
}
