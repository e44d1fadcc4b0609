import { expect, onTestFinished, test } from 'vitest';
import { startServer } from '../../dist/index.js';
import { hasClickHouse, startClickHouse } from '../support/clickhouse.js';
import { hasPostgres, startPostgres } from '../support/databases.js';
import { catalogOf, FRIDAY, promql, STOCKS } from './client.js';

test.runIf(hasClickHouse() && hasPostgres())('nodes on ClickHouse and PostgreSQL share one catalog', async () => {
  const [clickHouse, postgres] = await Promise.all([startClickHouse(), startPostgres()]);
  async function startNode() {
    const server = await startServer({
      only: 'http',
      http: 0,
      storage: clickHouse.url('shared'),
      records: postgres.url,
    });
    onTestFinished(() => server.close());
    const url = `http://127.0.0.1:${server.addresses.http.port}`;
    return { ...catalogOf(url), sums: () => promql(url, 'sum by (currency) (price)', FRIDAY) };
  }
  const [a, b] = [await startNode(), await startNode()];
  const expectSums = async (sums) => expect([await a.sums(), await b.sums()]).toEqual([sums, sums]);

  await a.apply(STOCKS);
  await expectSums({ 'currency=EUR': 177, 'currency=CHF': 98, 'currency=USD': 64 });
  await b.patch('schemas/stock', { attributes: { currency: { default: 'USD' } } });
  await expectSums({ 'currency=CHF': 98, 'currency=USD': 241 });
  await b.delete('entries/us.ko');
  await a.put('entries/us.ko', { series: { price: { '2024-06-07': 1, '2024-06-10': null } } });
  await expectSums({ 'currency=CHF': 98, 'currency=USD': 178 });
  expect(await b.get('entries/us.ko/series/price')).toEqual({ '2024-06-07': 1, '2024-06-10': null });
});
