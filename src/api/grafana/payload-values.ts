import { excerpt, InputError, quote } from '../../model/errors.js';
import { isObject, parseChoice, within } from '../../model/written.js';
import { readList, tryJson, unescapeValue } from './interpolation.js';

/* The builder sends every value as text, with variables in the regex format; code mode keeps JSON's types. */

/** For each key that an object may have, the function that reads its value. */
export type FieldReaders = Record<string, (value: unknown) => unknown>;
export type Fields<Readers extends FieldReaders> = { readonly [Key in keyof Readers]?: ReturnType<Readers[Key]> };

/** Reads a payload, refusing a key that has no reader. An emptied field counts as absent. */
export function readFields<Readers extends FieldReaders>(payload: unknown, readers: Readers): Fields<Readers> {
  if (isUnset(payload)) return {};
  const keys = Object.keys(readers).join(', ');
  const object = typeof payload === 'string' ? tryJson(payload) : payload;
  if (!isObject(object)) throw new InputError(`the payload ${show(payload)} is not an object; its keys are ${keys}`);
  const fields: Record<string, unknown> = {};
  for (const [key, value] of Object.entries(object)) {
    if (isUnset(value)) continue;
    if (!Object.hasOwn(readers, key)) throw new InputError(`${quote(key)} is not a payload key; the keys are ${keys}`);
    fields[key] = within(key, () => readers[key](value));
  }
  return fields as Fields<Readers>;
}

function isUnset(value: unknown): boolean {
  return Array.isArray(value) ? value.every(isBlank) : isBlank(value);
}

function isBlank(value: unknown): boolean {
  return value === undefined || value === null || (typeof value === 'string' && value.trim() === '');
}

function show(value: unknown): string {
  if (typeof value !== 'object') return excerpt(JSON.stringify(value));
  return Array.isArray(value) ? '[…]' : '{…}';
}

/** Text as it was sent. */
export function asText(value: unknown): string {
  const single: unknown = Array.isArray(value) && value.length === 1 ? value[0] : value;
  if (typeof single === 'string' || typeof single === 'number' || typeof single === 'boolean') return String(single);
  throw new InputError(`expected one text or number, not ${show(value)}`);
}

/** One name, number or duration. */
export function asWord(value: unknown): string {
  return unescapeValue(asText(value)).trim();
}

/** The texts of an array, or a text alone, with the lists that variables made of them taken apart. */
export function asItems(value: unknown): string[] {
  return [value]
    .flat()
    .filter((item) => !isBlank(item))
    .map((item) => asText(item).trim())
    .flatMap((text) => readList(text) ?? text);
}

export function asChoice<Choice extends string>(value: unknown, choices: readonly Choice[]): Choice {
  return parseChoice(asWord(value), choices);
}

export function asNumber(value: unknown): number {
  const number = readNumber(asWord(value));
  if (Number.isNaN(number)) throw new InputError(`${quote(asWord(value))} is not a number such as 10, -0.5 or 1e6`);
  return number;
}

/** Gives NaN for text that is no decimal number or infinity. */
export function readNumber(text: string): number {
  if (/^[+-]?inf(inity)?$/i.test(text)) return text.startsWith('-') ? -Infinity : Infinity;
  return /^[+-]?[\d.][\d.e+-]*$/i.test(text) ? Number(text) : NaN;
}
