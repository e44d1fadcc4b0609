// Stocks and exchange rates with an inherited currency. Run it with: node examples/stocks.js
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { openCatalog } from 'gaugehouse/catalog';

const dataDir = await mkdtemp(join(tmpdir(), 'stocks-'));
const catalog = await openCatalog({ dataDir });

await catalog.apply({
  schemas: {
    priced: {
      attributes: { currency: { values: ['USD', 'EUR', 'CHF'], default: 'EUR' } },
      series: { price: { type: 'number', calendar: 'workweek', storage: 'dense' } },
    },
    stock: { extends: 'priced', attributes: { ticker: { type: 'name' } } },
    'us-stock': { extends: 'stock', attributes: { currency: { default: 'USD' } } },
    'exchange-rate': { extends: 'priced', series: { price: { description: 'Of one unit of a foreign currency' } } },
  },
  entries: {
    stocks: { schema: 'stock' },
    'stocks.sap': { attributes: { ticker: 'SAP' }, series: { price: { '2024-06-07': 177.5, '2024-06-11': 179 } } },
    'stocks.nesn': {
      attributes: { ticker: 'NESN', currency: 'CHF' },
      series: { price: { '2024-06-07': 98, '2024-06-10': 96.5, '2024-06-11': 96 } },
    },
    'stocks.us': { schema: 'us-stock' },
    'stocks.us.ko': {
      attributes: { ticker: 'KO' },
      series: { price: { '2024-06-07': 63.9, '2024-06-10': 63.6, '2024-06-11': 64 } },
    },
    rates: { schema: 'exchange-rate' },
    'rates.USD': { series: { price: { '2024-06-07': 0.92, '2024-06-10': 0.93, '2024-06-11': 0.93 } } },
    'rates.CHF': { series: { price: { '2024-06-07': 1.03, '2024-06-10': 1.04, '2024-06-11': 1.04 } } },
  },
});

for (const currency of ['EUR', 'USD', 'CHF']) {
  const rates = currency === 'EUR' ? undefined : await catalog.read(`rates.${currency}`, 'price');
  const { entries } = await catalog.find({ currency });
  for (const { path, attributes } of entries.filter((entry) => entry.attributes.has('ticker'))) {
    const prices = [...(await catalog.read(path, 'price'))];
    const euros = prices.map(([date, price]) =>
      price === null ? 'missing' : (price * (rates?.get(date) ?? 1)).toFixed(2),
    );
    console.log(`${attributes.get('ticker')} trades in ${currency}; in euros: ${euros.join(', ')}`);
  }
}

await catalog.close();
await rm(dataDir, { recursive: true });
