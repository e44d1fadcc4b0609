import type { z } from 'zod';
import { InputError, quote } from '../../model/errors.js';
import { adviceAmong } from '../../model/suggestion.js';
import { isObject } from '../../model/written.js';

/** A field that was misspelled and passed over would lose what it holds. */
export function checkFields(object: object, names: readonly string[]): void {
  const unknown = Object.keys(object).find((name) => !names.includes(name));
  if (unknown !== undefined)
    throw new InputError(`${quote(unknown)} is not a field${adviceAmong(unknown, names, 'fields')}`);
}

export function readShape<Schema extends z.ZodObject>(schema: Schema, value: unknown, place: string): z.output<Schema> {
  if (isObject(value)) checkFields(value, Object.keys(schema.shape));
  const result = schema.safeParse(value);
  if (result.success) return result.data;
  const [{ path, message }] = result.error.issues;
  throw new InputError(`${[place, ...path.map(String)].join('.')}: ${message}`);
}
