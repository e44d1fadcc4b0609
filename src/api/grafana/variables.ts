import { InputError, quote } from '../../model/errors.js';
import { NAME_LABEL } from '../../model/labels.js';
import { makeMatcher, type Matcher } from '../../model/matchers.js';
import type { TimeRange } from '../../model/time.js';
import type { QueryContext } from '../../query/context.js';
import { jsonValues, type JsonText } from '../http/json-reply.js';
import { adhocMatchers } from './adhoc-filters.js';
import { readingsOf } from './interpolation.js';
import { asFilter } from './payload.js';
import { asText, asWord, readFields } from './payload-values.js';
import type { RecordContext } from './record-histories.js';
import { listRecords, readPlace } from './record-lists.js';
import {
  filtersOf,
  readRequest,
  searchRequest,
  tagKeysRequest,
  tagValuesRequest,
  variableRequest,
} from './requests.js';
import { filterMatchers, selectionMatchers, targetMatchers } from './selection.js';

const CALL = /^(\w+)\s*\(([^]*)\)$/;
const LAST_ARGUMENT = /(?:^|,)\s*(?:"([^"]+)"\s*|([^\s,"{}()=][^,"{}()=]*))$/;
/** A variable of several values in part of a name, as in `node_(cpu|disk)`, looks like a call. */
const NAME_WITH_LIST = /^\w+\([^\s=|]*\|/;
const FORMS = 'metrics(), metrics(regex), label_names(selector), label_values(label) or label_values(selector, label)';

/** The editor's raw JSON form; its plain form sends `target` alone. */
const READERS = { target: asText, metric: asText, label: asWord, filter: asFilter };

export async function answerVariable(body: unknown, context: RecordContext): Promise<JsonText> {
  const request = readRequest(variableRequest, body);
  const range = request.range ?? undefined;
  const { payload } = request;
  const place = readPlace(payload);
  if (place) return jsonValues(await listRecords(place, context));
  const isBareText = typeof payload === 'string' && !/^\s*\{\s*"/.test(payload);
  const {
    target = '',
    metric = '',
    label,
    filter = [],
  } = readFields(isBareText ? { target: payload } : payload, READERS);
  const matchers = [...(await targetMatchers(metric, context)), ...(await filterMatchers(filter, context))];
  if (label === undefined) return jsonValues(await evaluate(target.trim(), matchers, context, range));
  matchers.push(...(await selectionMatchers(target, context)));
  return jsonValues(await context.reader.labelValues(label, matchers, { range, signal: context.signal }));
}

/** The legacy plugin asks here both for its list of metrics and for variables. */
export async function answerSearch(body: unknown, context: QueryContext): Promise<JsonText> {
  const text = readRequest(searchRequest, body).target.trim();
  // Its editor sends its own prompt until a metric is chosen.
  return jsonValues(await evaluate(text === 'select metric' ? '' : text, [], context));
}

export async function answerTagKeys(body: unknown, context: QueryContext): Promise<JsonText> {
  const request = readRequest(tagKeysRequest, body);
  const matchers = await adhocMatchers(filtersOf(request), context);
  const names = await listLabels(matchers, context, request.timeRange ?? undefined);
  return jsonValues(names.map((text) => ({ text, type: 'string' })));
}

export async function answerTagValues(body: unknown, context: QueryContext): Promise<JsonText> {
  const request = readRequest(tagValuesRequest, body);
  const others = filtersOf(request).filter(({ key, operator }) => key !== request.key || operator !== '=');
  const options = { range: request.timeRange ?? undefined, signal: context.signal };
  const values = await context.reader.labelValues(request.key, await adhocMatchers(others, context), options);
  return jsonValues(values.map((text) => ({ text })));
}

/** Label names, apart from that of the metric name. */
export async function listLabels(matchers: Matcher[], context: QueryContext, range?: TimeRange): Promise<string[]> {
  const names = await context.reader.labelNames(matchers, { range, signal: context.signal });
  return names.filter((name) => name !== NAME_LABEL);
}

async function evaluate(text: string, given: Matcher[], context: QueryContext, range?: TimeRange): Promise<string[]> {
  const under = async (selection: string): Promise<Matcher[]> => [
    ...given,
    ...(await selectionMatchers(selection, context)),
  ];
  const valuesOf = (label: string, matchers: Matcher[]): Promise<string[]> =>
    context.reader.labelValues(label, matchers, { range, signal: context.signal });

  const [, name, written = ''] = CALL.exec(text) ?? [];
  const inner = written.trim();
  switch (name?.toLowerCase()) {
    case 'metrics':
      return valuesOf(NAME_LABEL, inner === '' ? given : [...given, makeMatcher(NAME_LABEL, '=~', `.*(?:${inner}).*`)]);
    case 'label_names':
      return listLabels(await under(inner), context, range);
    case 'label_values': {
      const last = LAST_ARGUMENT.exec(inner);
      if (!last) throw notAQuery(text);
      return valuesOf(asWord(last[1] ?? last[2]), await under(inner.slice(0, last.index)));
    }
  }
  const isSelection = text.includes('=') && name === undefined;
  const names = isSelection
    ? await valuesOf(NAME_LABEL, await under(text))
    : search(await valuesOf(NAME_LABEL, given), text);
  if (names.length === 0 && /^\w+\s*\(/.test(text) && !NAME_WITH_LIST.test(text)) throw notAQuery(text);
  return names;
}

function search(names: string[], text: string): string[] {
  if (text === '*' || text === '.*') return names;
  const fragments = readingsOf(text.toLowerCase());
  return names.filter((name) => {
    const folded = name.toLowerCase();
    return fragments.some((fragment) => folded.includes(fragment));
  });
}

function notAQuery(text: string): InputError {
  return new InputError(`${quote(text)} is not a variable query; write ${FORMS}`);
}
