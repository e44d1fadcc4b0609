import { NAME_LABEL } from '../../model/labels.js';
import { makeListMatcher, type MatchOperator } from '../../model/matchers.js';
import { pace } from '../../model/pace.js';
import { unescapeString } from '../../model/selector.js';
import { readingsOf, unescapeValue } from './interpolation.js';
import { termMatcher } from './term-matcher.js';

/*
 * The plugin puts a variable into an expression as `web\.1` or `(a|b)`, wherever it stands, and neither is PromQL.
 * This file spells what was meant. All else is left as it is, so that an error still tells the right position.
 */

const STRING = /"(?:[^"\\]|\\[^])*"|'(?:[^'\\]|\\[^])*'|`[^`]*`/.source;
const LIST_ITEM = /(?:[^()|\\"'`]|\\[^])*/.source;
/** A name or a number, any part of which may have come from a variable. */
const WORD = String.raw`(?:[\w:]|\\[^]|\(${LIST_ITEM}(?:\|${LIST_ITEM})+\))+`;
const TOKEN = new RegExp(String.raw`\s+|#.*|(?<string>${STRING})|["'\x60][^]*|(?<word>${WORD})|[=!]~|[=!]=|[^]`, 'g');
const OPENING_BRACE = /\s*\{/y;
const MATCH_OPERATORS = ['=', '!=', '=~', '!~'];
const TAKES_LABELS = /^(by|without|on|ignoring|group_left|group_right)$/i;
const BUILT_IN = /\$(\{)?__(interval|rate_interval|range)(_ms|_s)?\b(\})?/g;
/** What Grafana's Prometheus datasource assumes unless it is told otherwise. */
const SCRAPE_INTERVAL_MS = 15_000;

/** Puts in the variables that only Grafana's Prometheus datasource would, such as `$__rate_interval`. */
export function expandIntervals(text: string, interval: number, range: number): string {
  const rate = Math.max(interval + SCRAPE_INTERVAL_MS, 4 * SCRAPE_INTERVAL_MS);
  const lengths: Record<string, number> = { interval, range, rate_interval: rate };
  return text.replace(BUILT_IN, (_, opening: string, name: string, unit: string, closing: string | undefined) => {
    const length = unit === '_s' ? Math.round(lengths[name] / 1000) : lengths[name];
    return `${length}${unit ? '' : 'ms'}${opening ? '' : (closing ?? '')}`;
  });
}

export async function respellVariables(text: string, signal?: AbortSignal): Promise<string> {
  const parts: string[] = [];
  /** Where in `parts` the last token is, spaces and comments aside. */
  let last = -1;
  let place: 'expression' | 'braces' | 'labels' = 'expression';
  let braceIsWritten = false;
  for (const { 0: token, index, groups = {} } of text.matchAll(TOKEN)) {
    const before = parts[last] ?? '';
    let part = token;
    if (groups.string && MATCH_OPERATORS.includes(before)) {
      [parts[last], part] = respellCondition(before as MatchOperator, token);
    } else if (groups.string) {
      part = place === 'expression' ? respellArgument(token) : respellQuotedName(token);
    } else if (groups.word && /[\\|]/.test(token)) {
      const values = readingsOf(token).slice(1);
      const names = values.map((name) => JSON.stringify(name)).join(',');
      OPENING_BRACE.lastIndex = index + token.length;
      if (place !== 'expression') part = names;
      else if (TAKES_LABELS.test(before)) part = `(${names})`;
      else if (values.length === 1 && /^[\d.]/.test(values[0])) part = values[0];
      else {
        braceIsWritten = OPENING_BRACE.test(text);
        part = `{${NAME_LABEL}=~${JSON.stringify(makeListMatcher('', '=~', values).value)}${braceIsWritten ? ',' : '}'}`;
      }
    } else if (token === '{') {
      if (braceIsWritten) part = '';
      [place, braceIsWritten] = ['braces', false];
    } else if (token === '(' && TAKES_LABELS.test(before)) place = 'labels';
    else if (token === '}' || token === ')') place = 'expression';
    if (!/^[\s#]/.test(token)) last = parts.length;
    parts.push(part);
    await pace(signal);
  }
  return parts.join('');
}

/** A condition means here what it means in a selector of the `series` source. */
function respellCondition(operator: MatchOperator, string: string): [operator: string, string: string] {
  const written = string.slice(1, -1);
  const value = string[0] === '`' ? written : unescapeString(written);
  const meant = termMatcher({ name: '', operator, value, written });
  return meant.operator === operator && meant.value === written && value === written && !value.includes('\\')
    ? [operator, string]
    : [meant.operator, JSON.stringify(meant.value)];
}

/** An escape that PromQL does not know keeps its backslash, for a regular expression to read. */
function respellArgument(string: string): string {
  return string[0] === '`' || !string.includes('\\') ? string : JSON.stringify(unescapeString(string.slice(1, -1)));
}

function respellQuotedName(string: string): string {
  return string[0] === '`'
    ? string
    : string.replace(/\\[^]/g, (pair) => (/^\\["'\\]/.test(pair) ? pair : unescapeValue(pair)));
}
