import { expect } from 'vitest';

/** Calls the catalog's routes. A body that is no text is sent as JSON. */
export function catalogOf(url) {
  const send = async (method, path, body, headers) => {
    const sent = typeof body === 'string' || Buffer.isBuffer(body) ? body : JSON.stringify(body);
    const response = await fetch(`${url}/api/v1/catalog/${path}`, { method, body: sent, headers });
    return { status: response.status, text: response.ok ? await response.text() : (await response.json()).error };
  };
  const succeed = (method) => async (path, body) => {
    const { status, text } = await send(method, path, body);
    expect(status, text).toBe(200);
    return JSON.parse(text);
  };
  return {
    send,
    get: succeed('GET'),
    put: succeed('PUT'),
    patch: succeed('PATCH'),
    delete: succeed('DELETE'),
    apply: async (changes) => (await succeed('POST')('apply', changes)).effects,
    paths: async (path) => (await succeed('GET')(path)).entries.map((entry) => entry.path),
  };
}

/** An instant query's values, by their labels as `name=value` in order. */
export async function promql(url, query, time) {
  const response = await fetch(`${url}/api/v1/query?${new URLSearchParams({ query, time })}`);
  const { data } = await response.json();
  const spell = (labels) => Object.entries(labels).map((pair) => pair.join('='));
  return Object.fromEntries(data.result.map(({ metric, value }) => [spell(metric).sort().join(' '), Number(value[1])]));
}

export const STOCKS = {
  schemas: {
    stock: {
      attributes: { ticker: {}, currency: { values: ['USD', 'EUR', 'CHF'], default: 'EUR' } },
      series: { price: { calendar: 'workweek' }, rating: { type: 'text', calendar: 'monthly' } },
    },
    'us-stock': { extends: 'stock', attributes: { currency: { default: 'USD' } } },
  },
  entries: {
    eu: { schema: 'stock' },
    'eu.sap': { attributes: { ticker: 'SAP' }, series: { price: { '2024-06-07': 177 } } },
    'eu.nesn': { attributes: { ticker: 'NESN', currency: 'CHF' }, series: { price: { '2024-06-07': 98 } } },
    us: { schema: 'us-stock' },
    'us.ko': { attributes: { ticker: 'KO' }, series: { price: { '2024-06-07': 64 }, rating: { '2024-06': 'buy' } } },
  },
};

export const FRIDAY = '2024-06-07T00:00:00Z';
