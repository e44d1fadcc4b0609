import { InputError, LimitError, quote } from '../../model/errors.js';
import { pace } from '../../model/pace.js';
import { within } from '../../model/written.js';
import type { DateRange } from './interface.js';
import { readEntry, readSchema, type DeclaredEntry, type DeclaredSchema } from './declarations.js';
import { asGiven, readChoice, readFields, readList, readMap, readText } from './input.js';
import { readName, readPath } from './names.js';

export type SchemaChange = { readonly name: string } & (
  { readonly op: 'put' | 'patch'; readonly declared: DeclaredSchema } | { readonly op: 'delete' }
);

export type SeriesChange = { readonly path: string; readonly series: string } & (
  | { readonly op: 'write'; readonly values: ReadonlyMap<string, unknown> }
  | { readonly op: 'erase'; readonly range: DateRange }
);

export type EntryChange = { readonly path: string } & (
  | { readonly op: 'put' | 'patch'; readonly declared: DeclaredEntry }
  | { readonly op: 'delete'; readonly recursive: boolean }
);

/** Each list is in the order given. */
export interface Changes {
  readonly schemas: SchemaChange[];
  readonly entries: (EntryChange | SeriesChange)[];
}

const MAX_CHANGES = 250_000;
export const MAX_DATES = 1_000_000;

/** Checks the shape of a list of changes, or of declarations. */
export async function readChanges(input: unknown): Promise<Changes> {
  const changes: Changes = { schemas: [], entries: [] };
  const list = Array.isArray(input) ? readList(input, MAX_CHANGES) : listDeclarations(input);
  let count = 0;
  for (const item of list) {
    if (++count > MAX_CHANGES) throw new LimitError(`there are more than ${MAX_CHANGES} changes`);
    const fields = within(`change ${count}`, () => readChange(item));
    add(fields, changes);
    await pace();
  }
  const dates = changes.entries.reduce((sum, change) => sum + (change.op === 'write' ? change.values.size : 0), 0);
  if (dates > MAX_DATES) throw new LimitError(`there are more than ${MAX_DATES} values to write`);
  return changes;
}

/** Whether they delete an entry, with which its series go, or dates of a series. */
export function takeDataAway({ entries }: Changes): boolean {
  return entries.some(({ op }) => op === 'delete' || op === 'erase');
}

function* listDeclarations(input: unknown): Generator<object> {
  const { schemas = [], entries = [] } = readFields(input, { schemas: readMap, entries: readMap });
  for (const [name, value] of schemas) yield { op: 'put', schema: within('schemas', () => readName(name)), value };
  for (const [path, value] of entries) yield { op: 'put', entry: within('entries', () => readPath(path)), value };
}

const READERS = {
  op: readChoice('put', 'patch', 'delete'),
  schema: readName,
  entry: readPath,
  series: readName,
  value: asGiven,
  recursive: (input: unknown) => readChoice('true', 'false')(input) === 'true',
  from: readText,
  to: readText,
};

type ChangeFields = { readonly [Key in keyof typeof READERS]?: ReturnType<(typeof READERS)[Key]> };

function readChange(input: unknown): ChangeFields {
  const fields = readFields(input, READERS);
  const { op, schema, entry, series } = fields;
  if (op === undefined) throw new InputError('op is missing: give put, patch or delete');
  if ((schema === undefined) === (entry === undefined)) throw new InputError('give either a schema or an entry');
  const target = schema !== undefined ? ['schema'] : series === undefined ? ['entry'] : ['entry', 'series'];
  const bounds = schema !== undefined ? [] : series === undefined ? ['recursive'] : ['from', 'to'];
  const keys = ['op', ...target, ...(op === 'delete' ? bounds : ['value'])];
  const stray = Object.keys(fields).find((key) => !keys.includes(key));
  if (stray !== undefined) throw new InputError(`${stray} does not belong here; the keys are ${keys.join(', ')}`);
  return fields;
}

function add({ op, schema, entry, series, value, recursive = false, from, to }: ChangeFields, changes: Changes): void {
  if (schema !== undefined) {
    const read = (): DeclaredSchema => within(schemaPlace(schema), () => readSchema(value));
    changes.schemas.push(op === 'delete' ? { op, name: schema } : { op: op!, name: schema, declared: read() });
    return;
  }
  const path = entry!;
  const write = (name: string, values: unknown): SeriesChange => ({
    op: 'write',
    path,
    series: name,
    values: within(seriesPlace(path, name), () => readMap(values)),
  });
  if (series !== undefined) {
    changes.entries.push(op === 'delete' ? { op: 'erase', path, series, range: { from, to } } : write(series, value));
  } else if (op === 'delete') {
    changes.entries.push({ op, path, recursive });
  } else {
    const { series: written = [], ...declared } = within(entryPlace(path), () => readEntry(value));
    changes.entries.push({ op: op!, path, declared }, ...Array.from(written, ([name, values]) => write(name, values)));
  }
}

export function schemaPlace(name: string): string {
  return `schema ${quote(name)}`;
}

export function entryPlace(path: string): string {
  return `entry ${quote(path)}`;
}

export function seriesPlace(path: string, series: string): string {
  return `${entryPlace(path)}: series ${quote(series)}`;
}
