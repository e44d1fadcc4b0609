import type { Calendars } from '../../calendar/calendars.js';
import { excerpt, InputError, LimitError, quote } from '../../model/errors.js';
import { within } from '../../model/written.js';
import type { Attribute, SeriesDefinition } from './interface.js';
import {
  mapValues,
  mergeSchemas,
  remaining,
  type DeclaredAttribute,
  type DeclaredSchema,
  type DeclaredSeries,
} from './declarations.js';
import { AbsenceError } from './input.js';
import { NUMBER, TEXT, type ValueTypes } from './value-types.js';

/** What the names in a declaration stand for. */
export interface Vocabulary {
  readonly types: ValueTypes;
  readonly calendars: Calendars;
}

export interface SpelledAttribute extends Attribute {
  readonly values?: readonly string[];
  readonly default?: string;
}

/** It holds all that it inherits, so that reading it takes no other schema, and no value type. */
export interface StoredSchema {
  readonly declared: DeclaredSchema;
  readonly attributes: ReadonlyMap<string, SpelledAttribute>;
  readonly series: ReadonlyMap<string, SeriesDefinition>;
}

const MAX_DEFINITIONS = 1000;

export function resolveSchema(
  declared: DeclaredSchema,
  parent: StoredSchema | undefined,
  vocabulary: Vocabulary,
): StoredSchema {
  const merged = mergeSchemas({ attributes: parent?.attributes, series: parent?.series }, declared);
  const attributes = mapValues(remaining(merged.attributes), (attribute, name) =>
    within(`attribute ${quote(name)}`, () => resolveAttribute(attribute, vocabulary.types)),
  );
  const series = mapValues(remaining(merged.series), (one, name) =>
    within(`series ${quote(name)}`, () => resolveSeries(one, vocabulary)),
  );
  if (Math.max(attributes.size, series.size) > MAX_DEFINITIONS) {
    throw new LimitError(`it has more than ${MAX_DEFINITIONS} attributes or series`);
  }
  const spelled =
    declared.attributes &&
    mapValues(declared.attributes, (own, name) => own && withValuesOf(own, attributes.get(name)!));
  return {
    declared: {
      description: declared.description ?? undefined,
      extends: declared.extends ?? undefined,
      attributes: spelled,
      series: declared.series,
    },
    attributes,
    series,
  };
}

/** Gives a declaration the values of a finished attribute, where it has any of its own. */
export function withValuesOf(own: DeclaredAttribute, { values, default: fallback }: Attribute): DeclaredAttribute {
  return {
    ...own,
    ...(own.values && { values }),
    ...(own.default !== undefined && { default: fallback ?? null }),
  };
}

function resolveAttribute(declared: DeclaredAttribute, types: ValueTypes): SpelledAttribute {
  const type = declared.type ?? TEXT;
  types.find(type);
  const values = within('values', () => declared.values?.map((value) => types.spell(type, value)));
  if (values?.length === 0) throw new InputError('values: the list is empty; null allows any value');
  const attribute = { description: declared.description ?? undefined, type, values: values && [...new Set(values)] };
  return { ...attribute, default: within('default', () => spellAllowed(declared.default, attribute, types)) };
}

function resolveSeries(declared: DeclaredSeries, { types, calendars }: Vocabulary): SeriesDefinition {
  const type = declared.type ?? NUMBER;
  const calendar = declared.calendar ?? 'daily';
  types.find(type);
  if (calendars.find(calendar).precision === 'microsecond' && type === NUMBER) {
    throw new InputError(`the calendar ${quote(calendar)} is finer than a millisecond, which a number's cannot be`);
  }
  return {
    description: declared.description ?? undefined,
    type,
    calendar,
    storage: declared.storage ?? 'sparse',
    attributes: new Map(remaining(declared.attributes)),
  };
}

/** The spelling of an attribute's value, if one is given. */
export function spellAllowed(
  input: unknown,
  { type, values }: SpelledAttribute,
  types: ValueTypes,
): string | undefined {
  const text = types.spellOptional(type, input) ?? undefined;
  if (text === undefined || !values || values.includes(text)) return text;
  throw new InputError(`${quote(text)} is not one of ${excerpt(values.join(', '))}`);
}

export function listNames(items: ReadonlyMap<string, unknown>): string {
  return items.size === 0 ? 'none' : excerpt([...items.keys()].join(', '));
}

export function noSchema(name: string): AbsenceError {
  return new AbsenceError('schema', `there is no schema ${quote(name)}`);
}
