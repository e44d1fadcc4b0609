import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { DecryptionError } from '../../src/records/index.js';
import { hasPostgres, hasRedis, sharedPostgres, sharedRedis } from '../support/databases.js';
import { copyOfFixture } from '../support/fixtures.js';
import { listen } from './conformance/subscriptions.js';
import { collect, DAY, KEY, openForTest, times } from './support.js';

const unpack = (path) => gunzipSync(readFileSync(path)).toString();
const ODD = 'a::"\0\ud800é';

const LOADERS = {
  sqlite: async (directory) => `sqlite://${directory}/records.db`,
  async postgresql(directory) {
    const server = await sharedPostgres();
    await server.query(server.url, unpack(`${directory}/postgresql.sql.gz`));
    return server.url;
  },
  async redis(directory) {
    const server = await sharedRedis();
    for (const words of JSON.parse(unpack(`${directory}/redis.json.gz`)))
      await server.command(server.url, ...words.map((word) => Buffer.from(word, 'latin1')));
    return server.url;
  },
};

for (const [name, available] of Object.entries({ sqlite: true, postgresql: hasPostgres(), redis: hasRedis() })) {
  test.runIf(available)(`records in ${name} open whole, and take more`, async () => {
    const directory = copyOfFixture('records');
    const url = await LOADERS[name](directory);
    const records = openForTest(url, { encryptionKey: KEY, archiveDirectory: `${directory}/records.db.archive` });
    const { values, state } = records;

    expect(await values.keys('config')).toEqual([ODD, 'password', 'replicas']);
    expect(await collect(values.history('config', 'replicas'))).toEqual([
      { timestamp: -DAY, value: 1 },
      { timestamp: 1000, value: 2 },
      { timestamp: 1000, value: { eu: 3 } },
    ]);
    expect(await values.get('config', ODD)).toEqual({ timestamp: 5, value: ODD });
    expect(await values.get('config', 'password')).toEqual({ timestamp: 6, value: 'secret' });
    await expect(openForTest(url).values.get('config', 'password')).rejects.toThrow(DecryptionError);
    expect(await records.namespace('staging').values.get('config', 'replicas')).toEqual({ timestamp: 7, value: 0 });

    expect(await state.sources()).toEqual(['account', 'order']);
    expect(await collect(state.history('order'))).toEqual(
      times(280, (i) => ({ timestamp: 20 + i, value: { status: 'open', total: 21 + i } })),
    );
    expect(await state.get('order', { at: 290 })).toEqual({ timestamp: 290, value: { status: 'open', total: 291 } });
    expect(await state.get('account', { at: 1 })).toEqual({ timestamp: 1, value: { holders: ['a'] } });
    expect(await state.get('account')).toEqual({ timestamp: 2, value: { holders: ['a', 'b'] } });

    const deploys = records.timeline('deploys');
    expect(await collect(deploys.range())).toEqual(
      times(6, (i) => ({ timestamp: (i >> 1) * DAY, value: { version: i } })),
    );
    expect((await deploys.partitions()).map(({ archived }) => archived)).toEqual([2, 2, 0]);
    expect(await collect(records.timeline('notes', 'text').range())).toEqual([{ timestamp: 1, value: 'é' }]);
    expect([...(await collect(records.timeline('frames', 'bytes').range()))[0].value]).toEqual([0, 255]);

    const { hears } = await listen(records, { category: 'config', name: 'replicas', after: 0 });
    await values.set('config', 'replicas', 4, { at: 1000 });
    await hears([2, { eu: 3 }, 1, 4]);
    expect((await values.get('config', 'replicas')).value).toBe(4);
    expect((await state.apply('order', [{ item: 'total', op: 'multiply', value: 2, timestamp: 99 }])).value.total).toBe(
      400,
    );
  });
}
