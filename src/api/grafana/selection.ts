import { InputError, quote } from '../../model/errors.js';
import { NAME_LABEL } from '../../model/labels.js';
import { checkPatterns, type Matcher } from '../../model/matchers.js';
import { pace } from '../../model/pace.js';
import { findClosingQuote, parseSelectorTerms, type SelectorTerm } from '../../model/selector.js';
import type { QueryContext } from '../../query/context.js';
import {
  checkLength,
  checkTermCount,
  FILTER_FORMS,
  findFilter,
  parseFilter,
  type FilterTerm,
} from './filter-syntax.js';
import { readingsOf } from './interpolation.js';
import { termMatcher } from './term-matcher.js';

/** The brace that opens a selector's conditions, unlike that of a list such as `{a,b}` or an escaped one. */
const CONDITIONS = /(?<!\\)\{\s*(?:["'`}]|[^\s{},=!]+\s*[=!])/;
const QUOTED = /^["'`]/;

/** The matchers for a target: a metric name or a selector, with variables anywhere in it. Empty text matches all. */
export async function targetMatchers(target: string, context: QueryContext): Promise<Matcher[]> {
  checkLength(target);
  const text = target.trim();
  if (text === '') return [];
  if (QUOTED.test(text)) return filterMatchers(parseSelectorTerms(text), context);
  const conditions = text.search(CONDITIONS);
  if (conditions >= 0) return filterMatchers(parseSelectorTerms(text, conditions), context);

  const name = termMatcher({ name: NAME_LABEL, operator: '=', value: text, written: text });
  try {
    if (readingsOf(text).length === 1) parseSelectorTerms(text);
  } catch (error) {
    // A name may hold any character, so odd text is a mistake only if no series bears it.
    if (!(await matchesAny(name, context))) throw error;
  }
  return [name];
}

/** The text that `targetMatchers` reads back as this metric name. */
export function spellTarget(name: string): string {
  return QUOTED.test(name) || CONDITIONS.test(name) || name !== name.trim() ? JSON.stringify(name) : name;
}

export async function filterMatchers(terms: readonly FilterTerm[], context: QueryContext): Promise<Matcher[]> {
  checkTermCount(terms);
  checkPatterns(terms);
  const matchers: Matcher[] = [];
  for (const term of terms) {
    if (term.loose) await checkLooseValue(term, context);
    matchers.push(termMatcher(term));
    await pace(context.signal);
  }
  return matchers;
}

/** For text with no payload beside it: a target, filter terms, or one and then the other, as in `cpu dc=eu`. */
export async function selectionMatchers(text: string, context: QueryContext): Promise<Matcher[]> {
  checkLength(text);
  const filterStart = findTargetEnd(text);
  return [
    ...(await targetMatchers(text.slice(0, filterStart).trimEnd().replace(/,$/, ''), context)),
    ...(await filterMatchers(parseFilter(text.slice(filterStart)), context)),
  ];
}

/** After the brace that closes a selector's conditions, or else at the first filter term. */
function findTargetEnd(text: string): number {
  const firstTerm = findFilter(text);
  const conditions = text.search(CONDITIONS);
  if (conditions < 0 || conditions > firstTerm) return firstTerm;
  for (let at = conditions; at < text.length; at++) {
    if (text[at] === '}') return at + 1;
    if (QUOTED.test(text[at]) && (at = findClosingQuote(text, at)) < 0) break;
  }
  return text.length;
}

async function checkLooseValue(term: SelectorTerm, context: QueryContext): Promise<void> {
  const positive = termMatcher({ ...term, operator: term.operator.endsWith('~') ? '=~' : '=' });
  if (await matchesAny(positive, context)) return;
  throw new InputError(
    `filter: no series has ${quote(term.value)} as its ${quote(term.name)}. ` +
      `If that is one value, put it in double quotes; terms are separated by spaces, and each is one of ${FILTER_FORMS}`,
  );
}

async function matchesAny(matcher: Matcher, { reader, signal }: QueryContext): Promise<boolean> {
  return (await reader.select([matcher], { signal })).length > 0;
}
