import type { DecimalMark } from '../import-flags.js';

/** Most numbers are one of these, and need no closer look. */
const INTEGER = /^-?\d{1,300}$/;
const PLAIN: Record<DecimalMark, RegExp> = { point: /^-?\d{1,300}\.\d+$/, comma: /^-?\d{1,300},\d+$/ };
const LIKE_A_GROUP = /^-?[1-9]\d{0,2}[.,]\d{3}$/;
const NO_NUMBER = /^[a-z]|:/i;
const FULL_WIDTH = /[＋-９]/g;
const NOT_FINITE = /^([+-]?)(?:nan|(inf(?:inity)?|∞))$/i;
const NO_VALUE =
  /^(|-+|–|—|\.\.?|na|n\/a|null|none|nil|undefined|unknown|unavailable|\\N|#(n\/a|nv|name\?|[\p{L}¡/0]+!))$/iu;
const UNIT = /(?<=^[-+−(]?)[A-Z]{0,2}\p{Sc}\s?|(?<=\d)\s?[%‰°\p{Sc}\p{L}][\p{L}/²³]{0,4}(?=\)?$)/u;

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
  if (PLAIN[mark].test(text)) return mark === 'point' ? text : text.replace(',', '.');
  if (NO_NUMBER.test(text)) return undefined;
  const narrow = text.replace(FULL_WIDTH, (character) => character.normalize('NFKC'));
  const signed = narrow.replace(/^\((.+)\)$|^(.+)-$/, '-$1$2').replace(/^[−–]/, '-');
  const [, sign, whole, fraction, exponent = ''] = SHAPES[mark].exec(signed) ?? [];
  return sign === undefined
    ? undefined
    : `${sign}${whole.replace(/\D/g, '')}${fraction ? `.${fraction}` : ''}${exponent}`;
}

export function readNumber(text: string, mark: DecimalMark): number | undefined {
  const decimal = plainDecimal(text, mark);
  const value = Number(decimal);
  if (decimal !== undefined) return Number.isFinite(value) ? value : undefined;
  const [, sign, infinity] = NOT_FINITE.exec(text) ?? [];
  if (sign === undefined) return undefined;
  return infinity ? Number(`${sign}Infinity`) : NaN;
}

/** `$5` and `12.5 kWh` in their two parts. The rest may still be no number. */
export function splitUnit(text: string): { rest: string; unit: string } | undefined {
  const unit = UNIT.exec(text)?.[0].trim();
  return unit === undefined ? undefined : { rest: text.replace(UNIT, ''), unit };
}

/** Whether a cell says that there is no value. */
export function isBlankValue(text: string): boolean {
  return NO_VALUE.test(text);
}

/** Under which decimal marks a text is a number. `unsure` is both, with two meanings, as in 1.234. */
export type NumberKind = 'either' | DecimalMark | 'unsure';

export function kindOfNumber(text: string): NumberKind | undefined {
  if (INTEGER.test(text)) return 'either';
  const plain = PLAIN.point.test(text) ? 'point' : PLAIN.comma.test(text) ? 'comma' : undefined;
  if (plain) return LIKE_A_GROUP.test(text) ? 'unsure' : plain;
  const [point, comma] = [readNumber(text, 'point'), readNumber(text, 'comma')];
  if (point === undefined) return comma === undefined ? undefined : 'comma';
  if (comma === undefined) return 'point';
  return Object.is(point, comma) ? 'either' : 'unsure';
}
