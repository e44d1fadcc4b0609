import { InputError, quote } from '../../model/errors.js';
import { compareText } from '../../model/labels.js';
import { within } from '../../model/written.js';
import type { SeriesDefinition } from './interface.js';
import { remaining, type DeclaredEntry } from './declarations.js';
import { AbsenceError } from './input.js';
import { listNames, spellAllowed, type StoredSchema } from './schemas.js';
import type { ValueTypes } from './value-types.js';

export interface StoredEntry {
  readonly description?: string;
  readonly schema?: string;
  readonly attributes: ReadonlyMap<string, string>;
}

/** An entry in its place in the tree. */
export interface PlacedEntry {
  readonly path: string;
  readonly own: StoredEntry;
  /** Its own or its nearest ancestor's. */
  readonly schemaName?: string;
  readonly schema?: StoredSchema;
}

/** Holds an entry's values to its schema. */
export function resolveEntry(
  declared: DeclaredEntry,
  { schemaName, schema }: Pick<PlacedEntry, 'schemaName' | 'schema'>,
  types: ValueTypes,
): StoredEntry {
  const attributes = new Map<string, string>();
  for (const [name, value] of remaining(declared.attributes)) {
    const attribute = schema?.attributes.get(name);
    if (!attribute) {
      const why = schema ? `the schema ${quote(schemaName!)} has ${listNames(schema.attributes)}` : 'it has no schema';
      throw new InputError(`it has a value for ${quote(name)}, which is not one of its attributes: ${why}`);
    }
    const text = within(`attribute ${quote(name)}`, () => spellAllowed(value, attribute, types));
    if (text !== undefined) attributes.set(name, text);
  }
  return {
    description: declared.description ?? undefined,
    schema: declared.schema ?? undefined,
    // Sorted, so that the same values in another order are no change.
    attributes: new Map([...attributes].sort(([a], [b]) => compareText(a, b))),
  };
}

/** Its own values and the defaults, in the schema's order. */
export function attributesOf(entry: PlacedEntry | undefined): Map<string, string> {
  const values = new Map<string, string>();
  for (const [name, attribute] of entry?.schema?.attributes ?? []) {
    const text = entry!.own.attributes.get(name) ?? attribute.default;
    if (text !== undefined) values.set(name, text);
  }
  return values;
}

export function noEntry(path: string): AbsenceError {
  return new AbsenceError('entry', `there is no entry ${quote(path)}`);
}

export function requireSeries({ path, schema }: PlacedEntry, name: string): SeriesDefinition {
  const series = schema?.series.get(name);
  if (series) return series;
  const why = schema ? `its schema has ${listNames(schema.series)}` : 'it has no schema';
  throw new AbsenceError('series', `the entry ${quote(path)} has no series ${quote(name)}: ${why}`);
}
