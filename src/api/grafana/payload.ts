import { parseAggregator, parseReducer } from '../../aggregate/aggregators.js';
import { FILLS } from '../../aggregate/fill.js';
import { parseTransform, type Transform } from '../../aggregate/transforms.js';
import { parseTimeZone } from '../../calendar/time-zone.js';
import { InputError, quote } from '../../model/errors.js';
import { parseInstant } from '../../model/instant.js';
import { parseSelectorTerms } from '../../model/selector.js';
import { parseBucketSize, type BucketSize } from '../../aggregate/calendar-plan.js';
import { isObject } from '../../model/written.js';
import { checkLength, parseFilter, type FilterTerm } from './filter-syntax.js';
import { readList, unescapeValue } from './interpolation.js';
import { asChoice, asItems, asNumber, asText, asWord, readFields, type Fields } from './payload-values.js';

const RECORD_SOURCES = ['timeline', 'value', 'state'] as const;
export const SOURCES = ['series', 'promql', 'gaps', ...RECORD_SOURCES] as const;
export const FORMATS = ['timeseries', 'table'] as const;
export const GAP_FORMATS = [...FORMATS, 'summary'] as const;
export const ALIGNMENTS = ['epoch', 'start', 'end'] as const;

type RecordSource = (typeof RECORD_SOURCES)[number];
/** The keys that only records have a use for. */
export const RECORD_KEYS = ['namespace', 'category', 'field'] as const;

const MAX_TRANSFORMS = 16;
const MAX_GROUP_LABELS = 128;
const MAX_LEGEND_LENGTH = 1024;

const READERS = {
  source: (value: unknown) => asChoice(value, SOURCES),
  filter: asFilter,
  namespace: asName,
  category: asName,
  field: asLabelNames,
  transform: asTransforms,
  aggregation: (value: unknown) => parseAggregator(asWord(value)),
  bucket: asBucketSize,
  timezone: (value: unknown) => parseTimeZone(asWord(value)),
  calendar: asWord,
  align: asAlignment,
  groupBy: asLabelNames,
  reduce: (value: unknown) => parseReducer(asWord(value)),
  fill: (value: unknown) => asChoice(value, FILLS),
  minValue: asNumber,
  maxValue: asNumber,
  limit: asLimit,
  legend: asLegend,
  format: asFormat,
};

export type Payload = Fields<typeof READERS>;

export function readPayload(value: unknown): Payload {
  const payload = readFields(value, READERS);
  const { minValue = -Infinity, maxValue = Infinity } = payload;
  if (minValue > maxValue) throw new InputError(`minValue, ${minValue}, is above maxValue, ${maxValue}`);
  if (payload.format === 'summary' && payload.source !== 'gaps') {
    throw new InputError('format: summary goes only with the source gaps');
  }
  const ofRecords = RECORD_KEYS.find((key) => payload[key] !== undefined);
  if (ofRecords && !isRecordSource(payload.source)) {
    throw new InputError(`${ofRecords} goes only with the sources ${RECORD_SOURCES.join(', ')}`);
  }
  if (payload.category !== undefined && payload.source !== 'value') {
    throw new InputError('category goes only with the source value');
  }
  return payload;
}

/** Of a payload that has not been read, and may be wrong in other ways. */
export function isAboutRecords(payload: unknown): payload is Record<string, unknown> {
  const source = isObject(payload) ? payload.source : undefined;
  return typeof source === 'string' && isRecordSource(source.trim().toLowerCase());
}

export function isRecordSource(source: unknown): source is RecordSource {
  return RECORD_SOURCES.includes(source as RecordSource);
}

/** For a source that has no use for the other keys. */
export function allowKeys(payload: Payload, keys: readonly (keyof Payload)[]): void {
  const stranger = Object.keys(payload).find((key) => !keys.includes(key as keyof Payload));
  if (stranger === undefined) return;
  throw new InputError(`${stranger} does not go with the source ${payload.source}, whose keys are ${keys.join(', ')}`);
}

/** Text of terms, a list of such texts, or an object that gives each label its value or values. */
export function asFilter(value: unknown): FilterTerm[] {
  if (isObject(value))
    return Object.entries(value).map(([name, values]) => oneOf(name, [values ?? ''].flat().map(asText)));
  checkLength(
    [value]
      .flat()
      .map((item) => asText(item ?? ''))
      .join(' '),
  );
  if (Array.isArray(value)) return joinPicks(asItems(value).map(readTerms));
  const text = asText(value).trim();
  const items = /^[[(]/.test(text) ? readList(text) : undefined;
  return items ? joinPicks(items.map(readTerms)) : readTerms(text);
}

function readTerms(text: string): FilterTerm[] {
  return text.startsWith('{') ? parseSelectorTerms(text) : parseFilter(text);
}

/** Picking `host=a` and `host=b` from the builder's list means either of them. */
function joinPicks(items: FilterTerm[][]): FilterTerm[] {
  const picks = new Map<string, FilterTerm[]>();
  const others = items.filter(([term, ...more]) => {
    if (term?.operator !== '=' || more.length > 0) return true;
    if (!picks.has(term.name)) picks.set(term.name, []);
    picks.get(term.name)!.push(term);
    return false;
  });
  const joined = [...picks].map(([name, terms]) =>
    terms.length === 1
      ? terms[0]
      : oneOf(
          name,
          terms.flatMap(({ value, written }) => [value, written]),
        ),
  );
  return [...joined, ...others.flat()];
}

function oneOf(name: string, values: string[]): FilterTerm {
  const value = values.length === 1 ? values[0] : JSON.stringify([...new Set(values)]);
  return { name, operator: '=', value, written: value };
}

function asTransforms(value: unknown): Transform[] {
  const texts = asItems(value).flatMap((item) => unescapeValue(item).match(/[^\s,|(]+(?: ?\([^)]*\)?)?|\(/g) ?? []);
  if (texts.length > MAX_TRANSFORMS) throw new InputError(`there are more than ${MAX_TRANSFORMS}`);
  return texts.map(parseTransform);
}

function asLabelNames(value: unknown): string[] {
  // An item of an array is taken whole, so that a name may hold a comma.
  const items = asItems(value).flatMap((item) => (Array.isArray(value) ? item : item.split(',')));
  const names = new Set(items.map(asWord).filter((name) => name !== ''));
  if (names.size > MAX_GROUP_LABELS) throw new InputError(`there are more than ${MAX_GROUP_LABELS} labels`);
  return [...names];
}

function asName(value: unknown): string {
  return unescapeValue(asText(value));
}

function asBucketSize(value: unknown): BucketSize | undefined {
  const word = asWord(value);
  return word.toLowerCase() === 'auto' ? undefined : parseBucketSize(word);
}

function asAlignment(value: unknown): (typeof ALIGNMENTS)[number] | number {
  const word = asWord(value);
  if (word === '-' || word === '+') return word === '-' ? 'start' : 'end';
  try {
    return ALIGNMENTS.find((name) => name === word.toLowerCase()) ?? parseInstant(word);
  } catch {
    throw new InputError(`${quote(word)} is not ${ALIGNMENTS.join(', ')} or a time such as 2026-01-05T06:00:00Z`);
  }
}

function asLimit(value: unknown): number {
  const limit = asNumber(value);
  if (!Number.isInteger(limit) || limit < 1) throw new InputError(`${limit} is not a whole number of 1 or more`);
  return limit;
}

function asLegend(value: unknown): string {
  const legend = unescapeValue(asText(value));
  if (legend.length > MAX_LEGEND_LENGTH) throw new InputError(`it is longer than ${MAX_LEGEND_LENGTH} characters`);
  return legend;
}

function asFormat(value: unknown): (typeof GAP_FORMATS)[number] {
  return /^time[ _]?series?$/i.test(asWord(value)) ? 'timeseries' : asChoice(value, GAP_FORMATS);
}
