import { expect } from 'vitest';
import { catalogOf, promql } from './client.js';

/* Random changes to a small catalog, and what a plain model of the manual says of each. */

const SCHEMAS = ['s', 't', 'u'];
const PATHS = ['a', 'a.b', 'a.b.c', 'a.bc', 'z'];
const DATES = ['1969-12-31', '2024-06-07', '2024-06-10'];
const VALUES = ['red', 'green', 'blue'];

const merge = (base, over) => {
  if (over === null || typeof over !== 'object' || Array.isArray(over)) return over;
  return { ...base, ...Object.fromEntries(Object.entries(over).map(([key, one]) => [key, merge(base?.[key], one)])) };
};
const present = (items) => Object.entries(items ?? {}).filter(([, item]) => item !== null);
const parentOf = (path) => path.split('.').slice(0, -1).join('.');
class Refusal extends Error {}
const insist = (condition) => {
  if (!condition) throw new Refusal();
};

function schemaOf(model, name, seen = []) {
  const own = model.schemas[name];
  insist(own && !seen.includes(name));
  const { attributes, series } = merge(own.extends ? schemaOf(model, own.extends, [...seen, name]) : {}, own);
  for (const [, one] of present(attributes)) insist(!one.default || (one.values?.includes(one.default) ?? true));
  return { attributes: Object.fromEntries(present(attributes)), series: Object.fromEntries(present(series)) };
}

function entryOf(model, path) {
  insist(model.entries[path] && (parentOf(path) === '' || model.entries[parentOf(path)]));
  let holder = path;
  while (holder && !model.entries[holder]?.schema) holder = parentOf(holder);
  const schema = holder ? schemaOf(model, model.entries[holder].schema) : { attributes: {}, series: {} };
  const own = present(model.entries[path].attributes);
  for (const [name, value] of own)
    insist(schema.attributes[name] && (schema.attributes[name].values ?? VALUES).includes(value));
  const defaults = present(schema.attributes).flatMap(([name, one]) => (one.default ? [[name, one.default]] : []));
  return { attributes: Object.fromEntries([...defaults, ...own]), series: schema.series };
}

const shapeOf = (series) => series && `${series.type ?? 'number'} ${series.calendar ?? 'daily'}`;
const gistOf = (one) => [shapeOf(one), one.attributes?.size, one.values, one.default].join('/');

/** The model after some changes. It throws a `Refusal` for those that the catalog must refuse. */
function changed(before, changes) {
  const model = structuredClone(before);
  const writes = [];
  for (const { op, schema, entry, series, value, recursive } of changes) {
    const [items, name] = schema ? [model.schemas, schema] : [model.entries, entry];
    if (series) {
      writes.push({ entry, series, value });
      continue;
    }
    insist(op === 'put' || items[name]);
    if (op !== 'delete') items[name] = merge(op === 'put' ? {} : items[name], value);
    else if (schema) delete items[name];
    else {
      const goes = (path) => path === entry || (recursive && path.startsWith(`${entry}.`));
      for (const path of PATHS.filter(goes)) for (const table of [items, model.data]) delete table[path];
      writes.splice(0, writes.length, ...writes.filter((write) => !goes(write.entry)));
    }
  }
  for (const [name, own] of Object.entries(model.schemas)) {
    const next = schemaOf(model, name);
    if (!own.extends || changes.some(({ schema }) => schema === name)) continue;
    const [old, parent] = [schemaOf(before, name), schemaOf(model, own.extends)];
    for (const part in next) {
      for (const key in next[part]) insist(parent[part][key] || gistOf(next[part][key]) === gistOf(old[part][key]));
    }
  }
  for (const path in model.entries) entryOf(model, path);
  for (const [path, data] of Object.entries(model.data)) {
    const [old, next] = [before, model].map((one) => entryOf(one, path).series);
    for (const name in data) insist(shapeOf(old[name]) === shapeOf(next[name]));
  }
  for (const { entry, series, value } of writes) {
    insist(entryOf(model, entry).series[series]);
    model.data[entry] = merge(model.data[entry], { [series]: value });
  }
  return model;
}

function changeMaker(seed) {
  const pick = (...items) => items[Math.floor(((seed = (seed * 48271) % 2147483647) / 2147483647) * items.length)];
  const some = (makers) =>
    Object.fromEntries(Object.entries(makers).flatMap(([key, make]) => pick([], [[key, make()]])));
  const value = () => pick(null, ...VALUES);
  const attribute = () =>
    pick(null, {}, { default: value() }, { default: value(), values: pick(null, VALUES, VALUES.slice(1)) });
  const series = () =>
    pick(null, {}, {}, { type: pick('number', 'text') }, { calendar: 'workweek' }, { attributes: { size: value() } });
  const op = () => pick('put', 'patch', 'patch');
  const ofSchema = () => ({
    op: op(),
    schema: pick(...SCHEMAS),
    value: some({
      extends: () => pick(null, ...SCHEMAS),
      attributes: () => some({ color: attribute, size: attribute }),
      series: () => some({ x: series, y: series }),
    }),
  });
  const ofEntry = () => ({
    op: op(),
    entry: pick(...PATHS),
    value: some({ schema: () => pick(null, ...SCHEMAS), attributes: () => some({ color: value, size: value }) }),
  });
  const write = () => ({
    op: 'put',
    entry: pick(...PATHS),
    series: pick('x', 'y'),
    value: { [pick(...DATES)]: pick(1, 2, null) },
  });
  const deletion = () => ({
    op: 'delete',
    ...pick({ schema: pick(...SCHEMAS) }, { entry: pick(...PATHS), recursive: pick(true, false) }),
  });
  return () =>
    pick(ofSchema, ofSchema, ofSchema, ofEntry, ofEntry, ofEntry, write, write, write, pick(deletion, write))();
}

async function expectAgreement(url, model, context) {
  const entries = Object.keys(model.entries)
    .sort()
    .map((path) => ({ path, ...entryOf(model, path) }));
  for (const date of DATES) {
    const expected = {};
    for (const { path, attributes, series } of entries) {
      for (const [name, values] of Object.entries(model.data[path] ?? {})) {
        if (!values[date] || series[name].type === 'text') continue;
        const labels = {
          ...attributes,
          ...Object.fromEntries(present(series[name].attributes)),
          entry: path,
          __name__: name,
        };
        expected[
          Object.entries(labels)
            .map((pair) => pair.join('='))
            .sort()
            .join(' ')
        ] = values[date];
      }
    }
    expect(await promql(url, '{entry!=""}', `${date}T00:00:00Z`), context).toEqual(expected);
  }
  for (const color of VALUES) {
    const found = (await catalogOf(url).get(`find?color=${color}`)).entries.map(({ path, attributes }) => [
      path,
      attributes,
    ]);
    const holders = entries.filter(({ attributes }) => attributes.color === color);
    expect(found, context).toEqual(holders.map(({ path, attributes }) => [path, attributes]));
  }
}

/** Sends each batch to one of the servers, and asks the next for the labels. */
export async function tryRandomChanges(urls, seed, rounds) {
  const makeChange = changeMaker(seed);
  let model = { schemas: {}, entries: {}, data: {} };
  for (let round = 0; round < rounds; round++) {
    // Most random changes are bad, so three rounds in four go on until they find good ones.
    let changes, next;
    do {
      changes = Array.from({ length: 1 + (round % 3) }, makeChange);
      try {
        next = changed(model, changes);
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
      }
    } while (!next && round % 4 !== 0);
    const context = JSON.stringify({ round, changes, model });
    const { status, text } = await catalogOf(urls[round % urls.length]).send('POST', 'apply', changes);
    expect(status, `${text} ${context}`).toBe(next ? 200 : 400);
    model = next ?? model;
    await expectAgreement(urls[(round + 1) % urls.length], model, context);
  }
}
