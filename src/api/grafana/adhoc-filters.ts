import { InputError, quote } from '../../model/errors.js';
import { compareText } from '../../model/labels.js';
import { checkPatterns, makeListMatcher, makeMatcher, type Matcher } from '../../model/matchers.js';
import { pace } from '../../model/pace.js';
import type { QueryContext } from '../../query/context.js';
import { readNumber } from './payload-values.js';
import type { AdhocFilter } from './requests.js';

type Translation = (filter: AdhocFilter, context: QueryContext) => Matcher[] | Promise<Matcher[]>;

const OPERATORS = new Map<string, Translation>([
  ...(['=', '!=', '=~', '!~'] as const).map((operator): [string, Translation] => [
    operator,
    ({ key, value }) => [makeMatcher(key, operator, value)],
  ]),
  ['<', comparing((order) => order < 0)],
  ['<=', comparing((order) => order <= 0)],
  ['>', comparing((order) => order > 0)],
  ['>=', comparing((order) => order >= 0)],
  ['=|', ({ key, value, values }) => [makeListMatcher(key, '=~', values?.length ? values : [value])]],
  ['!=|', ({ key, value, values }) => [makeListMatcher(key, '!~', values?.length ? values : [value])]],
]);

/** The matchers for a dashboard's ad-hoc filters, whose values are never escaped. */
export async function adhocMatchers(filters: readonly AdhocFilter[], context: QueryContext): Promise<Matcher[]> {
  checkPatterns(filters);
  const matchers: Matcher[] = [];
  for (const filter of filters) {
    if (filter.key === '') continue;
    const translate = OPERATORS.get(filter.operator);
    if (!translate) {
      const operators = [...OPERATORS.keys()].join(', ');
      throw new InputError(`${quote(filter.operator)} is not an ad-hoc filter operator; use one of ${operators}`);
    }
    matchers.push(...(await translate(filter, context)));
    await pace(context.signal);
  }
  return matchers;
}

/** Stores know no order of values, so a comparison becomes the list of the label's values that pass it. */
function comparing(passes: (order: number) => boolean): Translation {
  return async ({ key, value: bound }, { reader, signal }) => {
    const values = await reader.labelValues(key, [], { signal });
    const passing = values.filter((value) => passes(compareValues(value, bound)));
    if (passing.length > 0) return [makeListMatcher(key, '=~', passing)];
    const contradiction = [makeMatcher(key, '=', ''), makeMatcher(key, '!=', '')];
    return contradiction;
  };
}

/** By number if the bound is one, when a value that is none has no order; otherwise as text. */
function compareValues(value: string, bound: string): number {
  const limit = readNumber(bound);
  if (Number.isNaN(limit)) return compareText(value, bound);
  const number = readNumber(value);
  return number === limit ? 0 : number - limit;
}
