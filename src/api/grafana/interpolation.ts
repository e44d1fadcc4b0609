import { LimitError, quote } from '../../model/errors.js';

/*
 * The plugin puts a dashboard variable into text without saying how: escaped as for a regular expression (`a\.1`),
 * or as a list, `(a\.1|b)`, `{a.1,b}` or `["a.1","b"]`. This file reads such text back.
 */

export const MAX_VALUES = 100_000;
const MAX_CHARACTERS = 1 << 20;
const MAX_DEPTH = 8;
const ESCAPED = /\\([!-/:-@[-`{-~])/g;

export function unescapeValue(text: string): string {
  return text.replace(ESCAPED, '$1');
}

export function escapeValue(value: string): string {
  return value.replace(/[\\^$*+?.()|[\]{}"]/g, '\\$&');
}

/** Every value that a text may stand for. The first is the text itself, since a value may really be spelled so. */
export function readingsOf(text: string, depth = 0): string[] {
  const items = depth < MAX_DEPTH ? readJsonList(text) : undefined;
  return [...new Set([text, ...(items ? readingsOfAll(items, depth + 1) : expandLists(text, depth))])];
}

function readingsOfAll(texts: readonly string[], depth: number): string[] {
  let values = 0;
  let characters = 0;
  return texts.flatMap((text) => {
    const readings = readingsOf(text, depth);
    checkSize(text, (values += readings.length), (characters += lengthOf(readings)));
    return readings;
  });
}

/** Multiplies out the lists in a text: `(a|b):80` is `a:80` and `b:80`. */
function expandLists(text: string, depth: number): string[] {
  const list = depth < MAX_DEPTH ? findList(text) : undefined;
  if (!list) return [unescapeValue(text)];
  const head = unescapeValue(text.slice(0, list.start));
  const items = readingsOfAll(list.items, depth + 1).map((item) => head + item);
  const tails = expandLists(text.slice(list.end), depth + 1);
  checkSize(text, items.length * tails.length, lengthOf(items) * tails.length + lengthOf(tails) * items.length);
  return items.flatMap((item) => tails.map((tail) => item + tail));
}

function lengthOf(texts: readonly string[]): number {
  return texts.reduce((length, text) => length + text.length, 0);
}

function checkSize(text: string, values: number, characters: number): void {
  if (values <= MAX_VALUES && characters <= MAX_CHARACTERS) return;
  throw new LimitError(`the list at ${quote(text)} has more than ${MAX_VALUES} values or ${MAX_CHARACTERS} characters`);
}

/** The items of a text that is one list and nothing else. */
export function readList(text: string): string[] | undefined {
  const list = findList(text);
  return readJsonList(text) ?? (list?.start === 0 && list.end === text.length ? list.items : undefined);
}

function readJsonList(text: string): string[] | undefined {
  if (!text.startsWith('[')) return undefined;
  const parsed = tryJson(text);
  const isList = Array.isArray(parsed) && parsed.every((item) => typeof item === 'string' || typeof item === 'number');
  return isList ? parsed.map(String) : undefined;
}

export function tryJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

/** The first `(a|b)`, `(a,b)` or `{a,b}`. Parentheses around a whole text make a list of one. */
function findList(text: string): { start: number; end: number; items: string[] } | undefined {
  for (let start = 0; start < text.length; start++) {
    if (text[start] === '\\') start++;
    else if (text[start] === '(' || text[start] === '{') {
      const group = readGroup(text, start);
      if (!group) return undefined;
      const { end, items } = group;
      if (items.length > 1 || (text[0] === '(' && start === 0 && end === text.length)) return { start, end, items };
      start = end - 1;
    }
  }
  return undefined;
}

const QUOTED_ITEM = /\s*"(?:[^"\\]|\\[^])*"\s*(?=[,)}])/y;

/** Reads from an opening bracket to the one that closes it, if any does. */
export function readGroup(text: string, start: number): { end: number; items: string[] } | undefined {
  const opening = text[start];
  const closing = opening === '(' ? ')' : '}';
  const pipes = [start];
  const commas = [start];
  let depth = 0;
  for (let i = start + 1; i < text.length; i++) {
    if (i === commas.at(-1)! + 1) {
      QUOTED_ITEM.lastIndex = i;
      if (QUOTED_ITEM.test(text)) i = QUOTED_ITEM.lastIndex;
    }
    const character = text[i];
    if (character === '\\') i++;
    else if (character === opening) depth++;
    else if (character === closing && depth-- === 0) {
      const cut = (marks: number[]): string[] => marks.map((mark, n) => text.slice(mark + 1, marks[n + 1] ?? i));
      // The regex format leaves commas in values unescaped, so they separate only where no pipe does.
      return { end: i + 1, items: opening === '(' && pipes.length > 1 ? cut(pipes) : cut(commas).map(unquote) };
    } else if (depth === 0 && character === '|') pipes.push(i);
    else if (depth === 0 && character === ',') commas.push(i);
  }
  return undefined;
}

function unquote(item: string): string {
  const text = item.trim();
  return text.length > 1 && text.startsWith('"') && text.endsWith('"') ? text.slice(1, -1) : text;
}
