import { expect, onTestFinished, test, vi } from 'vitest';
import { ALL_TIME } from '../../src/model/time.js';
import { Database } from '../../src/storage/clickhouse/database/database.js';
import { identitiesOf } from '../../src/storage/clickhouse/series/identity.js';
import { SAMPLES } from '../../src/storage/clickhouse/database/tables.js';
import { IdentityOrder } from '../../src/storage/clickhouse/writes/identity-order.js';
import { onEveryClickHouse } from '../support/stores.js';
import { idOf, put } from './rows.js';

test('rows are put in the order of their bytes, and those of one series keep theirs', async () => {
  const identities = identitiesOf(Array.from({ length: 500 }, (_, i) => [`metric_${i % 40}{n="${i}"}`, 0]));
  const bytesAt = (slot) => Buffer.from(identities.buffer, 16 * slot, 16);
  const order = new IdentityOrder();
  for (const length of [1, 3000, 700]) {
    const slots = Uint32Array.from({ length }, (_, row) => (row * 7919) % 500);
    const expected = [...slots.keys()].sort((a, b) => bytesAt(slots[a]).compare(bytesAt(slots[b])));
    expect([...(await order.of(slots, identities))]).toEqual(expected);
  }
});

onEveryClickHouse(({ site }) => {
  test('writes that follow one another at once share an insert, in which the last wins', async () => {
    const store = await site().open();
    onTestFinished(() => store.close());
    const id = await idOf(store, 'up');
    const insert = vi.spyOn(Database.prototype, 'insert');
    onTestFinished(() => insert.mockRestore());
    const writes = [];
    for (let value = 0; value < 50; value++) {
      writes.push(put(store, [[id, 5, value]]));
      await Promise.resolve();
    }
    await Promise.all(writes);
    expect(insert.mock.calls.filter(([table]) => table === SAMPLES).map(([, rows]) => rows)).toEqual([50]);
    const values = [];
    for await (const run of store.scan([id], ALL_TIME)) values.push(...run.values);
    expect(values).toEqual([49]);
  });
});
