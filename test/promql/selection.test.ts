import { expect, test } from 'vitest';
import { makeLabels } from '../../src/model/labels.js';
import { makeMatcher } from '../../src/model/matchers.js';
import { openStore } from '../support/store.js';

test('series without a name are found however many came since the last search', async () => {
  const store = await openStore();
  const nameless = [];
  for (const [round, count] of [3, 0, 2, 300, 1, 5].entries()) {
    const labelsOf = (i) => makeLabels([[i % 2 ? '__name__' : 'room', 'x']]);
    const added = Array.from({ length: count }, (_, i) => ({
      key: `${round}:${i}`,
      labels: labelsOf(i),
      settings: {},
    }));
    nameless.push(...(await store.createSeries(added)).filter((_, i) => i % 2 === 0));
    if (round === 2) await store.deleteSeries([nameless.shift()]);
    if (round === 4) await store.flush();
    expect(await store.select([makeMatcher('__name__', '=', '')])).toEqual(nameless);
  }
  await store.close();
});

test('patterns judge alike the first time, from memory, and once the memory is full', () => {
  const values = Array.from({ length: 5000 }, (_, i) => `host-${i}`);
  for (let round = 0; round < 20; round++) {
    const digit = round % 10;
    const wanted = values.filter((value) => value.endsWith(`${digit}`));
    const [finds, excludes] = ['=~', '!~'].map((operator) => makeMatcher('host', operator, `host-.*${digit}`));
    expect(values.filter((value) => finds.test(value))).toEqual(wanted);
    expect(values.filter((value) => !excludes.test(value))).toEqual(wanted);
  }
});
