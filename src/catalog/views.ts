import type { Attribute, Entry, Schema } from './model/interface.js';
import { mapValues } from './model/declarations.js';
import { attributesOf, type PlacedEntry } from './model/entries.js';
import { withValuesOf, type SpelledAttribute, type StoredSchema } from './model/schemas.js';
import type { Presenter } from './model/value-types.js';

export function viewSchema(name: string, { declared, series, ...stored }: StoredSchema, present: Presenter): Schema {
  const attributes = mapValues(stored.attributes, (attribute) => viewAttribute(attribute, present));
  const own =
    declared.attributes && mapValues(declared.attributes, (one, key) => one && withValuesOf(one, attributes.get(key)!));
  return {
    name,
    description: declared.description ?? undefined,
    extends: declared.extends ?? undefined,
    attributes,
    series,
    declared: { ...declared, attributes: own },
  };
}

function viewAttribute({ values, default: fallback, ...rest }: SpelledAttribute, present: Presenter): Attribute {
  return {
    ...rest,
    ...(values && { values: values.map((text) => present(rest.type, text)) }),
    ...(fallback !== undefined && { default: present(rest.type, fallback) }),
  };
}

export function viewEntry(entry: PlacedEntry, present: Presenter): Entry {
  const { path, own, schemaName, schema } = entry;
  const attributes = mapValues(attributesOf(entry), (text, name) => present(schema!.attributes.get(name)!.type, text));
  return {
    path,
    description: own.description,
    schema: schemaName,
    attributes,
    series: [...(schema?.series.keys() ?? [])],
    declared: { ...own, attributes: new Map([...attributes].filter(([name]) => own.attributes.has(name))) },
  };
}
