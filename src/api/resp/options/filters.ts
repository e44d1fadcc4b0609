import { makeListMatcher, makeMatcher, type Matcher } from '../../../model/matchers.js';
import { moduleError } from '../protocol/errors.js';
import type { Words } from '../protocol/request-parser.js';

const MAX_FILTERS = 1024;

/** Reads `l=v`, `l!=v`, `l=`, `l!=`, `l=(a,b)` and `l!=(a,b)`. Quotes and spaces are ordinary characters. */
export function parseFilters(words: Words): Matcher[] {
  if (words.length > MAX_FILTERS) throw moduleError(`too many filters, the limit is ${MAX_FILTERS}`);
  const matchers = words.flatMap(parseFilter);
  const requiresValue = ({ operator, value }: Matcher): boolean =>
    operator === '=~' || (operator === '=' && value !== '');
  if (!matchers.some(requiresValue)) throw moduleError('please provide at least one matcher');
  return matchers;
}

function parseFilter(word: string): Matcher[] {
  const equals = word.indexOf('=');
  const isNegated = word[equals - 1] === '!';
  const name = word.slice(0, Math.max(0, isNegated ? equals - 1 : equals));
  const value = word.slice(equals + 1);
  if (name === '') throw moduleError('failed parsing labels');
  if (!value.startsWith('(')) return [makeMatcher(name, isNegated ? '!=' : '=', value)];
  // No series has a label that is both absent and present.
  if (value === '()') return isNegated ? [] : [makeMatcher(name, '=~', ''), makeMatcher(name, '!=', '')];
  const values = value.slice(1, -1).split(',');
  if (!value.endsWith(')') || values.includes('')) throw moduleError('failed parsing labels');
  return [makeListMatcher(name, isNegated ? '!~' : '=~', values)];
}
