import { AGGREGATORS, REDUCERS, type Aggregator } from '../../aggregate/aggregators.js';
import { FILLS } from '../../aggregate/fill.js';
import { CALENDAR_UNITS } from '../../calendar/calendar-units.js';
import { BUILT_IN_CALENDARS } from '../../calendar/calendars.js';
import { InputError, quote } from '../../model/errors.js';
import { NAME_LABEL } from '../../model/labels.js';
import type { Matcher } from '../../model/matchers.js';
import { isObject } from '../../model/written.js';
import type { QueryContext } from '../../query/context.js';
import { jsonArray, jsonObject, jsonValues, type JsonText } from '../http/json-reply.js';
import { spellTerm } from './filter-syntax.js';
import { ALIGNMENTS, FORMATS, GAP_FORMATS, RECORD_KEYS, SOURCES, type Payload } from './payload.js';
import { expressionMatchers } from './promql-query.js';
import type { RecordContext } from './record-histories.js';
import { listCategories, listRecords, readPlace, sampleFields } from './record-lists.js';
import { metricsRequest, optionsRequest, readRequest } from './requests.js';
import { spellTarget, targetMatchers } from './selection.js';
import { listLabels } from './variables.js';

interface Option {
  readonly value: string;
  readonly label: string;
}

interface Field {
  readonly type: 'input' | 'select' | 'multi-select';
  readonly placeholder?: string;
  /** A change lists the metrics anew. */
  readonly reloadMetric?: true;
  /** Fixed, or found among the series of the chosen metric. */
  readonly options?: readonly string[] | ((matchers: Matcher[], context: QueryContext) => Promise<Option[]>);
}

/** More than a list can usefully show; any other can be typed. */
const MAX_VALUES_PER_LABEL = 1000;
const BUCKETS = ['auto', '1s', '10s', '15s', '30s', '1m', '5m', '10m', '15m', '30m', '1h', '6h', '12h', '1d', '7d'];
const TRANSFORMS = [
  'rate',
  'increase',
  'delta',
  'sma(5)',
  'sma(10)',
  'sma(30)',
  'scale(8)',
  'scale(100)',
  'scale(0.001)',
];

const FIELDS: Record<keyof Payload, Field> = {
  filter: { type: 'multi-select', placeholder: 'label=value', options: filterOptions },
  transform: { type: 'multi-select', options: TRANSFORMS },
  aggregation: { type: 'select', options: withPercentiles(AGGREGATORS) },
  bucket: { type: 'select', placeholder: 'auto', options: [...BUCKETS, ...CALENDAR_UNITS] },
  timezone: { type: 'select', placeholder: 'dashboard', options: ['UTC', ...Intl.supportedValuesOf('timeZone')] },
  calendar: {
    type: 'select',
    options: async (_, { calendars = BUILT_IN_CALENDARS }) => calendars.names.map(toOption),
  },
  align: { type: 'select', placeholder: 'epoch', options: ALIGNMENTS },
  groupBy: {
    type: 'multi-select',
    options: async (matchers, context) => (await listLabels(matchers, context)).map(toOption),
  },
  reduce: { type: 'select', options: withPercentiles(REDUCERS) },
  fill: { type: 'select', options: FILLS },
  minValue: { type: 'input' },
  maxValue: { type: 'input' },
  limit: { type: 'input' },
  legend: { type: 'input', placeholder: '{{label}}' },
  format: { type: 'select', placeholder: 'timeseries', options: FORMATS },
  source: { type: 'select', placeholder: 'series', options: SOURCES, reloadMetric: true },
  namespace: { type: 'input', placeholder: 'default', reloadMetric: true },
  category: { type: 'select', reloadMetric: true },
  field: { type: 'multi-select', placeholder: 'all' },
};

/** The plugin wants the fields repeated for every metric, so their options are left for it to fetch. */
function fieldsJson(place: Payload | undefined): string {
  const hidden: readonly string[] = !place ? RECORD_KEYS : place.source === 'value' ? [] : ['category'];
  const shown = Object.entries(FIELDS).filter(([name]) => !hidden.includes(name));
  return JSON.stringify(
    shown.map(([name, { type, placeholder, reloadMetric }]) => ({ name, type, placeholder, reloadMetric })),
  );
}

export async function answerMetrics(body: unknown, context: RecordContext): Promise<JsonText> {
  const { metric, payload } = readRequest(metricsRequest, body);
  const { reader, signal } = context;
  const place = readPlace(payload);
  const names = await (place ? listRecords(place, context) : reader.labelValues(NAME_LABEL, [], { signal }));
  const options = names.map((name) => ({ value: place ? name : spellTarget(name), label: name }));
  const fields = fieldsJson(place);
  // The editor goes blank if its target, perhaps a selector or a variable, is not in the list.
  if (metric !== '' && !options.some(({ value }) => value === metric)) options.unshift(toOption(metric));
  return jsonArray(options, (option) => jsonObject(option, 'payloads', [fields]));
}

export async function answerPayloadOptions(body: unknown, context: RecordContext): Promise<JsonText> {
  const { metric, name, payload } = readRequest(optionsRequest, body);
  if (!Object.hasOwn(FIELDS, name)) {
    throw new InputError(`${quote(name)} is not a payload key; the keys are ${Object.keys(FIELDS).join(', ')}`);
  }
  const place = readPlace(payload);
  if (place && name === 'category') return jsonValues((await listCategories(place.namespace, context)).map(toOption));
  if (place && ['field', 'groupBy', 'filter'].includes(name)) {
    const { paths, terms } = await sampleFields(metric, place, context);
    return jsonValues((name === 'filter' ? terms : paths).map(toOption));
  }
  const { options = [] } = FIELDS[name as keyof Payload];
  const source = isObject(payload) ? String(payload.source).toLowerCase() : undefined;
  if (name === 'format' && source === 'gaps') return jsonValues(GAP_FORMATS.map(toOption));
  if (typeof options !== 'function') return jsonValues(options.map(toOption));
  const isPromql = source === 'promql';
  return jsonValues(await options(await (isPromql ? expressionMatchers : targetMatchers)(metric, context), context));
}

async function filterOptions(matchers: Matcher[], context: QueryContext): Promise<Option[]> {
  const options: Option[] = [];
  for (const name of await listLabels(matchers, context)) {
    const values = await context.reader.labelValues(name, matchers, { signal: context.signal });
    for (const value of values.slice(0, MAX_VALUES_PER_LABEL)) {
      options.push({ value: spellTerm(name, value), label: `${name}=${value}` });
    }
  }
  return options;
}

function withPercentiles(aggregators: readonly Aggregator[]): string[] {
  return [...aggregators.map(({ name }) => name), 'p75', 'p90', 'p95', 'p99', 'p99.9'];
}

function toOption(value: string): Option {
  return { value, label: value };
}
