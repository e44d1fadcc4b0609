import { expect, test } from 'vitest';
import { LimitError } from '../../../src/model/errors.js';
import { times } from '../support.js';

/** It does not compress, so it cannot shrink into an index row. */
const noise = (length) =>
  times(length, (i) => String.fromCharCode(33 + ((Math.imul(i * i, 2654435761) >>> 9) % 90))).join('');

/** In the order of their code points. */
const NAMES = [
  ...[
    '',
    '\0',
    '\0\0',
    '\0\x01',
    '\x01',
    '\x01\x01',
    '\x02',
    ' ',
    '"',
    '%',
    "'; DROP TABLE keys; --",
    '*',
    '::',
    '?',
    'A',
  ],
  ...['[a-z]', '\\', '_', '__proto__', 'a', 'a\0', 'a\0b', 'a ', 'a::b', 'ab', 'constructor', 'e\u0301'],
  ...[`long${noise(4000)}`, `long${noise(4000)}a`, `long${noise(4000)}b`, '{a}', '\xe9', '\xff', '\ud7ff', '\ud800'],
  ...['\ud801', '\udc00\ud800', '\ufeff', '\ufffd', '\uffff', '😀'],
];

export function namesSuite(context) {
  test('any text is a name or a category, in one order', async () => {
    const { values } = context.records;
    const places = NAMES.flatMap((text) => [
      { category: 'a', name: text },
      { category: text, name: 'only' },
    ]);
    await values.setMany(places.map((place, i) => ({ ...place, value: i })).reverse());
    expect((await values.getMany(places)).map(({ value }) => value)).toEqual(times(places.length));
    expect(await values.categories()).toEqual(NAMES);
    await values.delete('a', 'only');
    expect(await values.keys('a')).toEqual(NAMES);
    for (const [i, after] of NAMES.entries())
      expect(await values.keys('a', { after, limit: 2 })).toEqual(NAMES.slice(i + 1, i + 3));
    for (const prefix of ['%', '_', '*', '?', '[', '\\', 'a', '\0', '\x01', `long${noise(4000)}`])
      expect(await values.keys('a', { prefix })).toEqual(NAMES.filter((name) => name.startsWith(prefix)));
  });

  test('any text names a state, an item or a namespace', async () => {
    const { records } = context;
    const items = NAMES.map((item, value) => ({ item, op: 'add', value }));
    await records.state.apply('items', items);
    const { value } = await records.state.get('items');
    expect(Object.entries(value)).toEqual(NAMES.map((item, i) => [item, i]));
    expect(Object.getPrototypeOf(value)).toBe(Object.prototype);

    for (const name of ['', '\0', '__proto__', '\ud800', NAMES.find((name) => name.length > 4000)]) {
      await records.namespace(name).state.apply(name, [{ item: 'name', op: 'set', value: name }]);
      expect((await records.namespace(name).state.get(name)).value).toEqual({ name });
      expect(await records.namespace(name).state.sources()).toEqual([name]);
    }
  });

  test('views and namespaces keep apart', async () => {
    const { records, namespace } = context;
    await records.values.set('a', 'b', 1);
    await records.state.apply('a', [{ item: 'b', op: 'set', value: 2 }]);
    for (const other of [`${namespace}\0`, `${namespace}\0value`, `${namespace} `, namespace.toUpperCase()]) {
      expect(await records.namespace(other).values.categories()).toEqual([]);
      expect(await records.namespace(other).state.remove('a')).toBe(false);
    }
    expect(await records.state.remove('a')).toBe(true);
    expect(await records.values.get('a', 'b')).toMatchObject({ value: 1 });
  });

  test('the longest names fit, and longer ones are refused', async () => {
    const longest = noise(4096);
    const { values } = context.records.namespace(longest);
    await values.set(longest, '\0'.repeat(4096), 1);
    expect(await values.keys(longest)).toEqual(['\0'.repeat(4096)]);
    await expect(values.set('a', 'é'.repeat(2049), 1)).rejects.toThrow(LimitError);
  });
}
