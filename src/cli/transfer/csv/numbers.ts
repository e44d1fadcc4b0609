import type { DecimalMark } from '../import-flags.js';

const INTEGER = /^-?\d+$/;
/** Most numbers are this or an integer, and need no closer look. */
const ONLY_WITH_POINT = /^-?\d+\.(\d\d?|\d{4,})$/;
const FULL_WIDTH = /[＋-９]/g;
const NOT_FINITE = /^([+-]?)(?:nan|(inf(?:inity)?|∞))$/i;
const NO_VALUE = /^(|-+|–|—|na|n\/a|#n\/a|null|none|nil|undefined|\\N)$/i;

/** Groups of three, or India's of two before the last three. */
function shapeOf(mark: string, separator: string): RegExp {
  const group = String.raw`[${separator} '’\u00a0\u202f\u2009]`;
  const grouped = String.raw`[1-9]\d{0,2}(?:${group}\d{3})+|[1-9]\d?(?:${group}\d\d)+${group}\d{3}`;
  return new RegExp(String.raw`^([+-]?)(?=[${mark}]?\d)(\d*|${grouped})(?:[${mark}](\d*))?(e[+-]?\d+)?$`, 'i');
}

const SHAPES: Record<DecimalMark, RegExp> = { point: shapeOf('.', ','), comma: shapeOf(',', '.') };

/** A finite number as JavaScript reads it, if the text is one under this decimal mark. Accountants' (5) and 5- are -5. */
export function plainDecimal(text: string, mark: DecimalMark): string | undefined {
  if (INTEGER.test(text)) return text;
  if (ONLY_WITH_POINT.test(text)) return mark === 'point' ? text : undefined;
  if (text.includes(':')) return undefined;
  const narrow = text.replace(FULL_WIDTH, (character) => character.normalize('NFKC'));
  const signed = narrow.replace(/^\((.+)\)$|^(.+)-$/, '-$1$2').replace(/^[−–]/, '-');
  const [, sign, whole, fraction, exponent = ''] = SHAPES[mark].exec(signed) ?? [];
  return sign === undefined
    ? undefined
    : `${sign}${whole.replace(/\D/g, '')}${fraction ? `.${fraction}` : ''}${exponent}`;
}

export function readNumber(text: string, mark: DecimalMark): number | undefined {
  const decimal = plainDecimal(text, mark);
  if (decimal !== undefined) return Number.isFinite(Number(decimal)) ? Number(decimal) : undefined;
  const [, sign, infinity] = NOT_FINITE.exec(text) ?? [];
  if (sign === undefined) return undefined;
  return infinity ? Number(`${sign}Infinity`) : NaN;
}

/** Whether a cell says that there is no value. */
export function isBlankValue(text: string): boolean {
  return NO_VALUE.test(text);
}

/** Under which decimal marks a text is a number. `unsure` is both, with two meanings, as in 1.234. */
export type NumberKind = 'either' | DecimalMark | 'unsure';

export function kindOfNumber(text: string): NumberKind | undefined {
  const [point, comma] = [readNumber(text, 'point'), readNumber(text, 'comma')];
  if (point === undefined) return comma === undefined ? undefined : 'comma';
  if (comma === undefined) return 'point';
  return Object.is(point, comma) ? 'either' : 'unsure';
}
