import { InputError, quote } from '../../model/errors.js';
import type { MatchOperator } from '../../model/matchers.js';
import { findClosingQuote, unescapeString, type SelectorTerm } from '../../model/selector.js';
import { escapeValue, readGroup, tryJson } from './interpolation.js';

export interface FilterTerm extends SelectorTerm {
  /** The value is unquoted, and has several words, an unclosed bracket or an operator: a variable's doing, or a slip. */
  readonly loose?: boolean;
}

const MAX_TERMS = 256;
const MAX_LENGTH = 1 << 20;
const TERM_START = /(?:"((?:[^"\\]|\\[^])+)"|([^\s=!~<>"(){}[\],]+))\s*(=~|!~|!=|=)/y;
const SEPARATORS = /[\s,]*/y;
const SPACE = /\s*/y;
const WORD = /\S*/y;
/** As in `host==a` and `dc=eu,host=a`. */
const STRAY_OPERATOR = /^=|[,;&][\w.]+(?:!?=|!~)/;
const JSON_STRINGS = /\[\s*(?:"(?:[^"\\]|\\[^])*"[\s,]*)+\]/y;

export const FILTER_FORMS = 'label=value, label!=value, label=(a,b), label=, label=~"regex" or label!~"regex"';

/** Reads terms such as `dc=eu host!=(a,b) rack= zone=~"eu.*" room="east wing"`. */
export function parseFilter(text: string): FilterTerm[] {
  checkLength(text);
  const terms: FilterTerm[] = [];
  for (let at = skip(SEPARATORS, text, 0); at < text.length;) {
    const start = match(TERM_START, text, at);
    if (!start) throw new InputError(`${quote(text.slice(at))} is not a filter term; write ${FILTER_FORMS}`);
    const { end, ...value } = readValue(text, at + start[0].length);
    terms.push({ name: start[2] ?? unescapeString(start[1]), operator: start[3] as MatchOperator, ...value });
    checkTermCount(terms);
    at = skip(SEPARATORS, text, end);
  }
  return terms;
}

export function checkLength(text: string): void {
  if (text.length > MAX_LENGTH) throw new InputError(`a metric or filter is longer than ${MAX_LENGTH} characters`);
}

export function checkTermCount(terms: readonly SelectorTerm[]): void {
  if (terms.length > MAX_TERMS) throw new InputError(`a selector or filter has more than ${MAX_TERMS} terms`);
}

/** Where the first word that begins a filter term starts, or the length of the text. */
export function findFilter(text: string): number {
  let at = skip(SPACE, text, 0);
  while (at < text.length && !match(TERM_START, text, at)) at = skip(SPACE, text, skip(WORD, text, at));
  return at;
}

/** A term that `parseFilter` reads back as just this value. */
export function spellTerm(name: string, value: string): string {
  const spell = (text: string, escaped: string): string =>
    /^[\w.:/@+-]+$/.test(text) && text !== '.+' ? text : escaped;
  return `${spell(name, JSON.stringify(name))}=${spell(value, `"${escapeValue(value)}"`)}`;
}

function readValue(text: string, afterOperator: number): Omit<FilterTerm, 'name' | 'operator'> & { end: number } {
  const start = skip(SPACE, text, afterOperator);
  if (start > afterOperator && match(TERM_START, text, start)) return { value: '', written: '', end: start };

  const quoted = text[start] === '"';
  const array = match(JSON_STRINGS, text, quoted ? start + 1 : start)?.[0];
  if (array && tryJson(array) && (!quoted || text[start + 1 + array.length] === '"')) {
    return { value: array, written: array, end: start + array.length + (quoted ? 2 : 0) };
  }
  const closing = quoted || text[start] === "'" ? findClosingQuote(text, start) : -1;
  if (closing >= 0) {
    const written = text.slice(start + 1, closing);
    return { value: unescapeString(written), written, end: closing + 1 };
  }
  if (quoted) throw new InputError(`the quote at ${quote(text.slice(start))} is never closed`);
  return readBareValue(text, start);
}

/** A value without quotes runs up to the next term, since a variable may bring spaces into it. */
function readBareValue(text: string, start: number): ReturnType<typeof readValue> {
  const opensList = text[start] === '(' || text[start] === '{';
  const list = opensList ? readGroup(text, start) : undefined;
  const firstWordEnd = skip(WORD, text, list?.end ?? start);
  const end = firstWordEnd + findFilter(text.slice(firstWordEnd));
  const words = text.slice(start, end).trimEnd();
  const value = end < text.length && words.endsWith(',') ? words.slice(0, -1) : words;
  const loose = start + value.length > firstWordEnd || (opensList && !list) || STRAY_OPERATOR.test(value);
  return { value, written: value, end, loose };
}

function match(token: RegExp, text: string, at: number): RegExpExecArray | null {
  token.lastIndex = at;
  return token.exec(text);
}

function skip(token: RegExp, text: string, at: number): number {
  return at + match(token, text, at)![0].length;
}
