import { isObject } from '../../model/written.js';

/** The path of a value that is not an object. */
export const WHOLE_VALUE = 'value';

/** A record's contents by dotted path, as `limits.cpu`. An array is one field. */
export type RecordFields = Map<string, unknown>;

export function fieldsOf(value: unknown): RecordFields {
  const fields: RecordFields = new Map();
  const walk = (object: Record<string, unknown>, prefix: string): void => {
    for (const [key, inner] of Object.entries(object)) {
      if (isObject(inner)) walk(inner, `${prefix}${key}.`);
      else fields.set(prefix + key, inner);
    }
  };
  if (isObject(value)) walk(value, '');
  else fields.set(WHOLE_VALUE, value);
  return fields;
}

/** The fields at or under these paths, in the order of the paths. A path may lead into an array, as `loads.0`. */
export function pickFields(fields: RecordFields, paths: readonly string[] | undefined): RecordFields {
  if (!paths) return fields;
  const picked: RecordFields = new Map();
  for (const wanted of paths) {
    for (const [path, value] of fields) {
      if (path === wanted || path.startsWith(`${wanted}.`)) picked.set(path, value);
      else if (wanted.startsWith(`${path}.`)) {
        const inner = descend(value, wanted.slice(path.length + 1));
        if (inner !== undefined) picked.set(wanted, inner);
      }
    }
  }
  return picked;
}

function descend(value: unknown, path: string): unknown {
  for (const key of path.split('.')) {
    if (typeof value !== 'object' || value === null || !Object.hasOwn(value, key)) return undefined;
    value = (value as Record<string, unknown>)[key];
  }
  return value;
}

/** Empty for what is absent, as a label is. */
export function textOf(value: unknown): string {
  if (value === undefined || value === null) return '';
  return typeof value === 'string' ? value : JSON.stringify(value);
}

/** What a point of a series takes in memory. */
const POINT_BYTES = 16;

/** The memory that fields take, in points. */
export function weightOf(fields: RecordFields): number {
  let bytes = 0;
  for (const value of fields.values()) bytes += POINT_BYTES + (typeof value === 'number' ? 0 : textOf(value).length);
  return 1 + Math.floor(bytes / POINT_BYTES);
}
