import { LRUCache } from 'lru-cache';
import { RE2JS } from 're2js';
import { InputError, LimitError, messageOf, quote } from './errors.js';
import type { Labels } from './labels.js';
import { unfoldedSize } from './pattern-size.js';

export type MatchOperator = '=' | '!=' | '=~' | '!~';

/** A condition on one label. A series without the label is tested as if its value were `''`. */
export interface Matcher {
  readonly name: string;
  readonly operator: MatchOperator;
  readonly value: string;
  /** Every value that `value` stands for, where they can be listed: an index then looks them up without a scan. */
  readonly literals: ReadonlySet<string> | undefined;
  test(labelValue: string): boolean;
}

/** Room for a dashboard variable that lists tens of thousands of hosts. */
const MAX_LIST_LENGTH = 1 << 20;
/** Compiling cannot be interrupted, so a pattern that is more than a list is held to less. */
const MAX_PATTERN_LENGTH = 1 << 16;
/** Of the patterns of one selector, filter or remote read together. */
const MAX_UNFOLDED = 1 << 18;

/** Regular expressions are RE2 and anchored at both ends, and `.` matches a newline, as in Prometheus 3. */
export function makeMatcher(name: string, operator: MatchOperator, value: string): Matcher {
  const literals = operator === '=' || operator === '!=' ? new Set([value]) : listAlternatives(value);
  const matches = literals ? (text: string) => literals.has(text) : compilePattern(value);
  const test = operator.startsWith('!') ? (text: string) => !matches(text) : matches;
  return { name, operator, value, literals, test };
}

/** For conditions that are used together, before their matchers are made. Each is checked alone when it is. */
export function checkPatterns(conditions: readonly { readonly operator: string; readonly value: string }[]): void {
  const patterns = conditions.filter(
    ({ operator, value }) => operator.endsWith('~') && value.length <= MAX_PATTERN_LENGTH,
  );
  let size = 0;
  for (const { value } of patterns.length > 1 ? patterns : []) {
    if (!listAlternatives(value)) checkUnfolded(value, (size += unfoldedSize(value)));
  }
}

/** A matcher for one of several exact values, or with `!~` for none of them. */
export function makeListMatcher(name: string, operator: '=~' | '!~', values: readonly string[]): Matcher {
  return makeMatcher(name, operator, values.map((value) => value.replace(/[\\^$*+?.()|[\]{}]/g, '\\$&')).join('|'));
}

export function matchesAll(labels: Labels, matchers: readonly Matcher[]): boolean {
  return matchers.every((matcher) => matcher.test(labels.get(matcher.name) ?? ''));
}

const METACHARACTERS = '^$*+?.()[]{}';
const ESCAPABLE = /[!-/:-@[-`{-~ ]/;

/** The values of a pattern that is only a list, such as `a|b` or `(web\.1|db)`. */
function listAlternatives(pattern: string): Set<string> | undefined {
  if (pattern.length > MAX_LIST_LENGTH) throw tooLong(pattern, MAX_LIST_LENGTH);
  const list = pattern.startsWith('(') && pattern.endsWith(')') ? pattern.slice(1, -1) : pattern;
  const values = new Set<string>();
  let value = '';
  for (let i = 0; i < list.length; i++) {
    if (list[i] === '|') {
      values.add(value);
      value = '';
    } else if (list[i] === '\\') {
      if (!ESCAPABLE.test(list.charAt(++i))) return undefined;
      value += list[i];
    } else if (METACHARACTERS.includes(list[i])) {
      return undefined;
    } else {
      value += list[i];
    }
  }
  return values.add(value);
}

/** Dashboards try the same patterns on the same label values again and again. */
const verdictsByPattern = new Map<string, Map<string, boolean>>();
let rememberedBytes = 0;
const MAX_REMEMBERED_BYTES = 4 << 20;
const MAX_VERDICTS = 4096;
const ENTRY_BYTES = 100;

/** Matchers hold none themselves, so that all queries together take bounded memory. */
const programs = new LRUCache<string, RE2JS>({
  maxSize: 4 * MAX_UNFOLDED,
  sizeCalculation: (_, pattern) => ENTRY_BYTES + pattern.length + unfoldedSize(pattern),
});

function compilePattern(pattern: string): (text: string) => boolean {
  if (pattern === '.*') return () => true;
  if (pattern === '.+') return (text) => text !== '';
  if (rememberedBytes > MAX_REMEMBERED_BYTES) {
    verdictsByPattern.clear();
    rememberedBytes = 0;
  }
  checkSize(pattern);
  const known = verdictsByPattern.get(pattern);
  // A pattern is known only if it is valid, and is compiled again only for a value that is new.
  if (!known) programOf(pattern);
  const verdicts = known ?? remember(verdictsByPattern, pattern, new Map<string, boolean>());
  return (text) => {
    const verdict = verdicts.get(text);
    if (verdict !== undefined) return verdict;
    const matches = programOf(pattern).testExact(text);
    return verdicts.size < MAX_VERDICTS ? remember(verdicts, text, matches) : matches;
  };
}

function remember<Value>(memory: Map<string, Value>, text: string, value: Value): Value {
  if (rememberedBytes > MAX_REMEMBERED_BYTES) return value;
  rememberedBytes += ENTRY_BYTES + 2 * text.length;
  memory.set(copyOf(text), value);
  return value;
}

/** A slice would keep the whole of its request alive. */
function copyOf(text: string): string {
  return Buffer.from(text, 'utf16le').toString('utf16le');
}

export function compileRegex(pattern: string): RE2JS {
  checkSize(pattern);
  return programOf(pattern);
}

function checkSize(pattern: string): void {
  if (pattern.length > MAX_PATTERN_LENGTH) throw tooLong(pattern, MAX_PATTERN_LENGTH);
  checkUnfolded(pattern, unfoldedSize(pattern));
}

function checkUnfolded(pattern: string, size: number): void {
  if (size <= MAX_UNFOLDED) return;
  const why = `with their repeats written out, it and those beside it are longer than ${MAX_UNFOLDED} characters`;
  throw new LimitError(`the regular expression ${quote(pattern)} is too large: ${why}`);
}

function programOf(pattern: string): RE2JS {
  let program = programs.get(pattern);
  if (!program) programs.set((pattern = copyOf(pattern)), (program = compile(pattern)));
  return program;
}

function compile(pattern: string): RE2JS {
  try {
    return RE2JS.compile(pattern, RE2JS.DOTALL);
  } catch (error) {
    // The library quotes the pattern behind the flag that it was given.
    const why = messageOf(error).replace('`(?s)', '`');
    throw new InputError(`${quote(pattern)} is not a valid regular expression: ${quote(why)}`);
  }
}

function tooLong(pattern: string, limit: number): LimitError {
  return new LimitError(`the regular expression ${quote(pattern)} is longer than ${limit} characters`);
}
