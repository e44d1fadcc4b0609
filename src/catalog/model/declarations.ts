import { InputError, quote } from '../../model/errors.js';
import type { SeriesStorage } from './interface.js';
import { asGiven, orBlank, orNull, readChoice, readFields, readList, readText, readWord } from './input.js';
import { readLabelName } from './labels.js';
import { readName, readNamed } from './names.js';

/* Declarations whose shape has been checked. Their values wait for a type, which may be inherited. */

/** `null` removes one item, or all. */
export type Layer<Item> = ReadonlyMap<string, Item | null> | null;

export interface DeclaredAttribute {
  readonly description?: string | null;
  readonly type?: string | null;
  readonly values?: readonly unknown[] | null;
  readonly default?: unknown;
}

export interface DeclaredSeries {
  readonly description?: string | null;
  readonly type?: string | null;
  readonly calendar?: string | null;
  readonly storage?: SeriesStorage | null;
  readonly attributes?: Layer<string>;
}

export interface DeclaredSchema {
  readonly description?: string | null;
  readonly extends?: string | null;
  readonly attributes?: Layer<DeclaredAttribute>;
  readonly series?: Layer<DeclaredSeries>;
}

export interface DeclaredEntry {
  readonly description?: string | null;
  readonly schema?: string | null;
  readonly attributes?: Layer<unknown>;
}

const MAX_ALLOWED_VALUES = 10_000;

export const readStorage = readChoice('dense', 'sparse');

function readAttribute(input: unknown): DeclaredAttribute {
  return readFields(input, {
    description: orBlank(readText),
    type: orBlank(readWord),
    values: orBlank((values) => readList(values, MAX_ALLOWED_VALUES)),
    default: orBlank(asGiven),
  });
}

function readSeries(input: unknown): DeclaredSeries {
  return readFields(input, {
    description: orBlank(readText),
    type: orBlank(readWord),
    calendar: orBlank(readWord),
    storage: orBlank(readStorage),
    attributes: orNull((attributes) => readNamed(attributes, orNull(readText), readLabelName)),
  });
}

export function readSchema(input: unknown): DeclaredSchema {
  const readNames = (names: unknown): string[] => readList(names, MAX_ALLOWED_VALUES).map(readName);
  const { order, ...schema } = readFields(input, {
    description: orBlank(readText),
    extends: orBlank(readName),
    attributes: orNull((attributes) => readNamed(attributes, orNull(readAttribute), readLabelName)),
    series: orNull((series) => readNamed(series, orNull(readSeries))),
    order: (names) => readFields(names, { attributes: readNames, series: readNames }),
  });
  return {
    ...schema,
    attributes: ordered(schema.attributes, order?.attributes),
    series: ordered(schema.series, order?.series),
  };
}

function ordered<Item>(layer: Layer<Item> | undefined, names: readonly string[] = []): Layer<Item> | undefined {
  const stranger = names.find((name) => !layer?.has(name));
  if (stranger !== undefined) throw new InputError(`order: ${quote(stranger)} is not declared`);
  return layer && new Map([...names.map((name) => [name, layer.get(name) ?? null] as const), ...layer]);
}

export function readEntry(input: unknown): DeclaredEntry & { readonly series?: ReadonlyMap<string, unknown> } {
  return readFields(input, {
    description: orBlank(readText),
    schema: orBlank(readName),
    attributes: orNull((attributes) => readNamed(attributes, asGiven)),
    series: (series) => readNamed(series, asGiven),
  });
}

/** Lays one declaration over another, key by key. Removals stay in it, since they may be meant for a third. */
export function mergeSchemas(base: DeclaredSchema, over: DeclaredSchema): DeclaredSchema {
  const mergeSeries = (under: DeclaredSeries, series: DeclaredSeries): DeclaredSeries => ({
    ...under,
    ...series,
    attributes: mergeLayers(under.attributes, series.attributes),
  });
  return {
    ...base,
    ...over,
    attributes: mergeLayers(base.attributes, over.attributes, (under, attribute) => ({ ...under, ...attribute })),
    series: mergeLayers(base.series, over.series, mergeSeries),
  };
}

export function mergeEntries(base: DeclaredEntry, over: DeclaredEntry): DeclaredEntry {
  return { ...base, ...over, attributes: mergeLayers(base.attributes, over.attributes) };
}

function mergeLayers<Item>(
  base: Layer<Item> | undefined,
  over: Layer<Item> | undefined,
  mergeItems = (_under: Item, item: Item): Item => item,
): Layer<Item> | undefined {
  if (!base || !over) return over === undefined ? base : over;
  const merged = new Map(base);
  for (const [name, item] of over) {
    const under = base.get(name);
    merged.set(name, under && item ? mergeItems(under, item) : item);
  }
  return merged;
}

/** What is left of a layer once its removals are done. */
export function remaining<Item>(layer: Layer<Item> | undefined): [string, Item][] {
  return [...(layer ?? [])].filter((pair): pair is [string, Item] => pair[1] !== null);
}

export function mapValues<From, To>(
  items: Iterable<readonly [string, From]>,
  convert: (item: From, name: string) => To,
): Map<string, To> {
  return new Map(Array.from(items, ([name, item]) => [name, convert(item, name)]));
}
