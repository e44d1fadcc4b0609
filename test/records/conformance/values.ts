import { expect, test } from 'vitest';
import { InputError, LimitError } from '../../../src/model/errors.js';
import { collect, DAY, nested, times } from '../support.js';

const valuesOf = (versions) => versions.map((version) => version?.value);

export function valuesSuite(context) {
  /** In the order of time they are a, b, c, d. */
  async function fourVersions() {
    const { values } = context.records;
    for (const [value, at] of Object.entries({ d: DAY, b: 10, c: 10, a: -5 }))
      await values.set('c', 'n', value, { at });
    return context.other.values;
  }

  test('are ordered by timestamp, then by arrival', async () => {
    const values = await fourVersions();
    const get = async (...options) => valuesOf(await Promise.all(options.map((one) => values.get('c', 'n', one))));
    expect(await values.get('c', 'n')).toEqual({ timestamp: DAY, value: 'd' });
    expect(await get(...times(5, (revision) => ({ revision })))).toEqual(['d', 'c', 'b', 'a', undefined]);
    expect(await get(...[-6, -5, 9, 10, DAY].map((at) => ({ at })))).toEqual([undefined, 'a', 'a', 'c', 'd']);
    expect(await get({ at: 10, revision: 1 }, { revision: Number.MAX_SAFE_INTEGER })).toEqual(['b', undefined]);
  });

  test('are read by period', async () => {
    const values = await fourVersions();
    const period = { from: 10, to: DAY - 1 };
    expect(valuesOf(await collect(values.history('c', 'n')))).toEqual(['a', 'b', 'c', 'd']);
    expect(valuesOf(await collect(values.history('c', 'n', { ...period, reverse: true })))).toEqual(['c', 'b']);
    expect(valuesOf([await values.first('c', 'n'), await values.last('c', 'n')])).toEqual(['a', 'd']);
    expect(valuesOf([await values.first('c', 'n', period), await values.last('c', 'n', period)])).toEqual(['b', 'c']);
    expect([await values.count('c', 'n'), await values.count('c', 'n', period)]).toEqual([4, 2]);
    expect([await values.has('c', 'n'), await values.has('c', 'n', { to: -6 })]).toEqual([true, false]);
  });

  test('are deleted, by period or whole', async () => {
    const values = await fourVersions();
    expect(await values.get('c', 'n')).toMatchObject({ value: 'd' });
    expect(await context.records.values.delete('c', 'n', { from: 10 })).toBe(3);
    expect(await values.get('c', 'n')).toMatchObject({ value: 'a' });
    expect([await values.delete('c', 'n'), await values.delete('c', 'n')]).toEqual([1, 0]);
    expect([await values.get('c', 'n'), await values.keys('c'), await values.categories()]).toEqual([
      undefined,
      [],
      [],
    ]);
  });

  test('are set now, and come back as they were', async () => {
    const { values } = context.records;
    const odd = JSON.parse(
      '{"__proto__": {"a": 1}, "\\u0000": "\\ud800\\u0000", "toJSON": 1, "n": [5e-324, 1e308, 0.1]}',
    );
    const before = Date.now();
    for (const value of [null, false, 0, '', [], odd, nested(100)]) {
      const timestamp = await values.set('c', 'n', value);
      const version = await context.other.values.get('c', 'n');
      expect(JSON.stringify(version)).toBe(JSON.stringify({ timestamp, value }));
      expect(timestamp).toBeGreaterThanOrEqual(before);
    }
  });

  test('may be as large as the limit', async () => {
    const value = 'x'.repeat(4 * 2 ** 20 - 2);
    await context.records.values.set('c', 'n', value);
    expect((await context.other.values.get('c', 'n')).value === value).toBe(true);
  });

  test('are got in bounded memory', async () => {
    const { values } = context.records;
    const big = { category: 'c', name: 'big' };
    await values.setMany([{ ...big, value: 'x'.repeat(2 ** 21) }]);
    await expect(values.getMany(times(10_000, () => big))).rejects.toThrow(LimitError);
    const absent = times(20, (i) => ({ category: 'c', name: String(i) }));
    expect((await values.getMany([...absent, big, ...absent])).findIndex(Boolean)).toBe(20);
  });

  test('are set together or not at all', async () => {
    const { values } = context.records;
    const pair = (a, b = a) => Object.entries({ a, b }).map(([name, value]) => ({ category: 'c', name, value }));
    await expect(values.setMany(pair(1, NaN))).rejects.toThrow(InputError);
    expect(await values.getMany(pair())).toEqual([undefined, undefined]);
    for (let i = 0; i < 20; i++) {
      const [, [a, b]] = await Promise.all([values.setMany(pair(i), { at: i }), context.other.values.getMany(pair())]);
      expect(a).toEqual(b);
    }
    expect(valuesOf(await values.getMany(pair(), { at: 7 }))).toEqual([7, 7]);
    expect(await values.getMany([])).toEqual([]);
  });

  test('show which steps lack a version', async () => {
    const { values } = context.records;
    const timestamps = [-1000, -1, ...times(450, (i) => 1000 + i), 4000, 5501];
    await values.setMany(timestamps.map((timestamp) => ({ category: 'c', name: 'n', value: 0, timestamp })));
    expect(await values.missing('c', 'n', { from: -2000, to: 5500, step: '1s' })).toEqual([-2000, 0, 2000, 3000, 5000]);
    expect(await values.missing('c', 'n', { from: 999, to: 1450, step: 1 })).toEqual([999, 1450]);
    expect(await values.missing('c', 'absent', { from: 5, to: 5, step: 10 })).toEqual([5]);
  });
}
