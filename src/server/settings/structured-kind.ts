import { z } from 'zod';
import { InputError, quote } from '../../model/errors.js';
import { adviceAmong } from '../../model/suggestion.js';
import { parseYaml } from './config-file.js';
import type { Kind } from './setting-kinds.js';

const MAX_DEPTH = 16;

export interface StructuredKind<Value> extends Kind<Value> {
  readStructure(structure: unknown): Value;
}

/**
 * A value made of maps and lists: YAML in the file, YAML or JSON in a flag or variable, an object in the library.
 * From every source the schema gets each scalar as text, and no key whose value is blank.
 */
export function structured<Value>(placeholder: string, schema: z.ZodType<Value>): StructuredKind<Value> {
  const readStructure = (structure: unknown): Value => {
    const result = schema.safeParse(asText(structure, 0), { error: describeIssue });
    if (result.success) return result.data;
    const [{ path, message }] = result.error.issues;
    const place = path.map((step) => (typeof step === 'number' ? `item ${step + 1}` : String(step)));
    throw new InputError([...place, message].join(': '));
  };
  return { placeholder, readStructure, read: (text) => readStructure(parseYaml(text)) };
}

/** A map with these keys and no others. `timeZone` may also be spelled `time-zone` or `TIME_ZONE`. */
export function fields<Shape extends z.ZodRawShape>(shape: Shape): z.ZodType<z.output<z.ZodObject<Shape>>> {
  const names = Object.keys(shape);
  const respell = checked((map: Record<string, unknown>): unknown => {
    const respelled: Record<string, unknown> = {};
    for (const [key, value] of Object.entries(map)) {
      const name = hyphenate(findKey(names, key));
      if (name in respelled) throw new InputError(`${name} is given twice`);
      respelled[name] = value;
    }
    return respelled;
  });
  // Checked under the keys of the manual, since those are what a message should name.
  const spelled = z.object(Object.fromEntries(names.map((name) => [hyphenate(name), shape[name]])));
  const rename = (map: object): z.output<z.ZodObject<Shape>> =>
    Object.fromEntries(Object.entries(map).map(([key, value]) => [findKey(names, key), value])) as never;
  return z.record(z.string(), z.unknown()).transform(respell).pipe(spelled).transform(rename);
}

/** One value, read by a function that throws an `InputError`, such as `parseDuration` or a kind's `read`. */
export function scalar<Value>(read: (text: string) => Value): z.ZodType<Value> {
  return z.string().transform(checked(read));
}

/** For `transform`: an `InputError` is reported with the place of the value. */
export function checked<From, To>(convert: (value: From) => To): (value: From, context: z.RefinementCtx) => To {
  return (value, context) => {
    try {
      return convert(value);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      context.addIssue(error.message);
      return z.NEVER;
    }
  };
}

/** The name that a key stands for, whatever its letter case and separators. */
export function findKey<Name extends string>(names: readonly Name[], key: string): Name {
  const name = names.find((candidate) => candidate.toLowerCase() === key.replace(/[-_\s]/g, '').toLowerCase());
  if (name === undefined)
    throw new InputError(`${quote(key)} is not a key${adviceAmong(key, names.map(hyphenate), 'keys')}`);
  return name;
}

export function hyphenate(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
}

function asText(value: unknown, depth: number): unknown {
  if (depth > MAX_DEPTH) throw new InputError(`it is nested more than ${MAX_DEPTH} deep`);
  if (Array.isArray(value)) return value.map((item) => asText(item, depth + 1));
  if (value instanceof Date) return value.toJSON();
  if (typeof value !== 'object' || value === null) return `${(value as string | null | undefined) ?? ''}`.trim();
  const entries = Object.entries(value).map(([key, item]) => [key, asText(item, depth + 1)]);
  return Object.fromEntries(entries.filter(([, item]) => item !== ''));
}

const SHAPES: Partial<Record<string, string>> = { string: 'one value', array: 'a list' };

function describeIssue(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.code !== 'invalid_type') return undefined;
  return issue.input === undefined
    ? 'it is missing'
    : `it should be ${SHAPES[issue.expected] ?? 'a map of keys to values'}`;
}
