import { InputError, LimitError, quote } from '../../model/errors.js';
import { adviceAmong } from '../../model/suggestion.js';
import { parseChoice, within } from '../../model/written.js';

/** The schema, entry or series that a request names is not there. */
export class AbsenceError extends InputError {
  constructor(
    readonly subject: 'schema' | 'entry' | 'series',
    message: string,
  ) {
    super(message);
  }
}

/** A `Map` or a plain object, without what is `undefined`. A blank in a file is a map with nothing in it. */
export function readMap(input: unknown): ReadonlyMap<string, unknown> {
  if (input === '') return new Map();
  if (input instanceof Map) return input as Map<string, unknown>;
  const prototype: unknown = typeof input === 'object' && input !== null && Object.getPrototypeOf(input);
  if (prototype !== Object.prototype && prototype !== null)
    throw new InputError('it should be a map of keys to values');
  return new Map(Object.entries(input as object).filter(([, value]) => value !== undefined));
}

export function readList(input: unknown, most: number): readonly unknown[] {
  if (!Array.isArray(input)) throw new InputError('it should be a list');
  if (input.length > most) throw new LimitError(`it has more than ${most} items`);
  return input;
}

type Readers<Fields> = { readonly [Key in keyof Fields]: (input: unknown) => Fields[Key] };

/** A map with these keys, in any letter case, and no others: one that is misspelled must not be passed over. */
export function readFields<Fields>(input: unknown, readers: Readers<Fields>): Partial<Fields> {
  const fields: Partial<Fields> = {};
  for (const [written, value] of readMap(input)) {
    const key = String(written).trim().toLowerCase() as keyof Fields & string;
    if (!Object.hasOwn(readers, key)) {
      throw new InputError(`${quote(String(written))} is not a key${adviceAmong(key, Object.keys(readers), 'keys')}`);
    }
    if (key in fields) throw new InputError(`${key} is given twice`);
    if (value !== undefined) fields[key] = within(key, () => readers[key](value));
  }
  return fields;
}

export function orNull<Value>(read: (input: unknown) => Value): (input: unknown) => Value | null {
  return (input) => (input === null ? null : read(input));
}

/** For a key of which a blank can only mean that it has no value. */
export function orBlank<Value>(read: (input: unknown) => Value): (input: unknown) => Value | null {
  return (input) => (input === null || input === '' ? null : read(input));
}

export function asGiven(input: unknown): unknown {
  return input;
}

const MAX_TEXT_BYTES = 64 << 10;
const LONE_SURROGATE = /\p{Surrogate}/u;

export function readText(input: unknown): string {
  if (typeof input === 'number' || typeof input === 'boolean' || typeof input === 'bigint') {
    return Object.is(input, -0) ? '-0' : String(input);
  }
  if (typeof input !== 'string') {
    throw new InputError(input === null || input === undefined ? 'it is missing' : 'it should be a single value');
  }
  if (Buffer.byteLength(input) > MAX_TEXT_BYTES) throw new LimitError(`${quote(input)} is longer than 64 KiB`);
  if (LONE_SURROGATE.test(input)) throw new InputError(`${quote(input)} is not valid Unicode`);
  return input;
}

export function readWord(input: unknown): string {
  return readText(input).trim().toLowerCase();
}

export function readChoice<const Choice extends string>(...choices: Choice[]): (input: unknown) => Choice {
  return (input) => parseChoice(readText(input), choices);
}

export function readCount(input: unknown, most: number): number {
  const text = readWord(input);
  if (/^\d+$/.test(text) && +text >= 1 && +text <= most) return +text;
  throw new InputError(`${quote(text)} is not a whole number from 1 to ${most}`);
}
