import { InputError, quote } from './errors.js';

export const NAME_LABEL = '__name__';

/** A label set, iterated in order of name. No name or value is empty: an absent label reads as `''`. */
export type Labels = ReadonlyMap<string, string>;

export type LabelPair = readonly [name: string, value: string];

/** Makes a label set from pairs in any order. A label with an empty value is left out, as in Prometheus. */
export function makeLabels(pairs: readonly LabelPair[]): Labels {
  const inOrder = pairs.every((pair, i) => i === 0 || compareText(pairs[i - 1][0], pair[0]) < 0);
  const labels = new Map<string, string>();
  let previous = '';
  for (const [name, value] of inOrder ? pairs : pairs.toSorted((a, b) => compareText(a[0], b[0]))) {
    if (name === '') throw new InputError('a label name is empty');
    if (name === previous) throw new InputError(`the label ${quote(name)} is given twice`);
    if (value !== '') labels.set(name, value);
    previous = name;
  }
  return labels;
}

/** Orders text by code point, which is the order of its UTF-8 bytes. */
export function compareText(a: string, b: string): number {
  const shared = Math.min(a.length, b.length);
  for (let i = 0; i < shared; i++) {
    const left = a.charCodeAt(i);
    const right = b.charCodeAt(i);
    if (left !== right) return codePointRank(left) - codePointRank(right);
  }
  return a.length - b.length;
}

/** Surrogates stand for the highest code points, but lie below U+E000 as UTF-16 units. */
function codePointRank(unit: number): number {
  return unit >= 0xd800 && unit < 0xe000 ? unit + 0x10000 : unit;
}

const KEY_SYNTAX = /[{}",=]/;
const NEEDS_ESCAPE = /["\\\n]/;

/**
 * The key of a receiver's series: `name{a="x",b="y"}`, or the bare name if it has no other label. A name that holds
 * the key's own punctuation is quoted, so no two label sets share a key. Stored data depends on this spelling.
 */
export function keyOf(labels: Labels): string {
  // Joined, since a string that is added up keeps all its pieces, which take several times the memory.
  const pieces = [''];
  for (const [label, value] of labels) {
    if (label === NAME_LABEL) pieces[0] = spellName(value);
    else pieces.push(pieces.length === 1 ? '{' : ',', spellName(label), '=', spellValue(value));
  }
  if (pieces.length === 1) return pieces[0] || '{}';
  pieces.push('}');
  return pieces.join('');
}

function spellName(name: string): string {
  return KEY_SYNTAX.test(name) ? spellValue(name) : name;
}

/** In double quotes, with the escapes of Prometheus's text format. */
export function spellValue(value: string): string {
  return `"${NEEDS_ESCAPE.test(value) ? value.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n') : value}"`;
}
