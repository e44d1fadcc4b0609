import { quote } from '../../model/errors.js';
import { checkName } from '../../records/input/arguments.js';
import type { ValueName, Version } from '../../records/values/values.js';
import { LISTING, PAGING, PERIOD, required, type Call } from './call.js';
import { found, reading, type Endpoint } from './endpoint.js';
import { asTime, readItems } from './json-body.js';
import { namesOf, pageOf } from './paging.js';

const VALUES = '/api/v1/values';
const VALUE = `${VALUES}/:category/:name`;

export const VALUE_ENDPOINTS: readonly Endpoint[] = [
  {
    method: 'put',
    path: VALUE,
    scope: 'write',
    parameters: ['at', 'encrypt'],
    takesBody: true,
    async answer(call) {
      return { timestamp: await call.records.values.set(call.category, call.name, await call.body(), call.writing()) };
    },
  },
  {
    method: 'post',
    path: VALUES,
    scope: 'write',
    parameters: ['at', 'encrypt'],
    takesBody: true,
    async answer(call) {
      const writes = await readItems(await call.body(), ['category', 'name', 'value', 'timestamp'], (fields) => {
        return { ...asValueName(fields), value: fields.value, timestamp: asTime(fields.timestamp) };
      });
      return { timestamp: await call.records.values.setMany(writes, call.writing()) };
    },
  },
  {
    method: 'post',
    path: `${VALUES}/query`,
    scope: 'read',
    parameters: ['at'],
    takesBody: true,
    async answer(call) {
      const names = await readItems(await call.body(), ['category', 'name'], asValueName);
      const versions = await call.records.values.getMany(names, { at: call.time('at') });
      return { versions: versions.map((version) => version ?? null) };
    },
  },
  {
    method: 'delete',
    path: VALUE,
    scope: 'admin',
    parameters: PERIOD,
    answer: async (call) => ({
      deleted: await call.records.values.delete(call.category, call.name, call.strictPeriod()),
    }),
  },
  reading(VALUES, LISTING, (call) => namesOf(call, 'categories', (options) => call.records.values.categories(options))),
  reading(`${VALUES}/:category`, LISTING, (call) =>
    namesOf(call, 'keys', (options) => call.records.values.keys(call.category, options)),
  ),
  reading(VALUE, ['at', 'revision'], async (call) => {
    const options = { at: call.time('at'), revision: call.count('revision') };
    return versionOf(call, await call.records.values.get(call.category, call.name, options));
  }),
  ...(['first', 'last'] as const).map((end) =>
    reading(`${VALUE}/${end}`, PERIOD, async (call) =>
      versionOf(call, await call.records.values[end](call.category, call.name, call.period())),
    ),
  ),
  ...(['has', 'count'] as const).map((question) =>
    reading(`${VALUE}/${question}`, PERIOD, async (call) => ({
      [question]: await call.records.values[question](call.category, call.name, call.period()),
    })),
  ),
  reading(`${VALUE}/history`, PAGING, async (call) => {
    const { items, cursor } = await pageOf(call, (options) =>
      call.records.values.history(call.category, call.name, options),
    );
    return { versions: items, cursor };
  }),
  reading(`${VALUE}/missing`, [...PERIOD, 'step'], async (call) => {
    const [from, to] = PERIOD.map((end) => required(end, call.time(end)));
    const step = required('step', call.text('step')).replace(/^\d+$/, '$&ms');
    return { missing: await call.records.values.missing(call.category, call.name, { from, to, step }) };
  }),
];

function asValueName({ category, name }: { category?: unknown; name?: unknown }): ValueName {
  return { category: checkName(category, 'category'), name: checkName(name) };
}

function versionOf({ category, name }: Call, version: Version | undefined): Version {
  return found(version, `the value ${quote(name)} in the category ${quote(category)} has no such version`);
}
