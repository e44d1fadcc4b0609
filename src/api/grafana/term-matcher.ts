import { makeListMatcher, makeMatcher, type Matcher } from '../../model/matchers.js';
import type { SelectorTerm } from '../../model/selector.js';
import { readingsOf, readList } from './interpolation.js';

/** What a variable's custom "All" value usually is. A real value spelled so arrives escaped. */
const ALL_VALUES = ['.*', '.+'];
const LIST_THAT_IS_NO_PATTERN = /^(\[\s*"|\{)/;

/** The matcher for a condition whose value may have come from a dashboard variable. */
export function termMatcher({ name, operator, value, written }: SelectorTerm): Matcher {
  const patternOperator = operator.startsWith('!') ? '!~' : '=~';
  const isPattern = operator === patternOperator && !(LIST_THAT_IS_NO_PATTERN.test(value) && readList(value));
  if (isPattern || ALL_VALUES.includes(value)) {
    // Between quotes, `\\` is one backslash of the pattern to a person, and an escaped one to the plugin.
    const patterns = value === written ? [] : [value, written].filter(isValidPattern);
    return makeMatcher(name, patternOperator, patterns.length > 0 ? patterns.join('|') : value);
  }
  const readings = new Set([value, written].flatMap((text) => readingsOf(text)));
  if (readings.size > 1) return makeListMatcher(name, patternOperator, [...readings]);
  return makeMatcher(name, patternOperator === '!~' ? '!=' : '=', value);
}

function isValidPattern(pattern: string): boolean {
  try {
    makeMatcher('', '=~', pattern);
    return true;
  } catch {
    return false;
  }
}
