// Positions as coordinates, on a pattern within the day. Run it with: node examples/positions.js
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startServer } from 'gaugehouse';

/** @type {import('gaugehouse/catalog').ValueType<{ latitude: number, longitude: number }>} */
const coordinates = {
  name: 'coordinates',
  parse(text) {
    const parts = /^\s*([+-]?[\d.]+(?:e-\d+)?)\s*[, ]\s*([+-]?[\d.]+(?:e-\d+)?)\s*$/.exec(text);
    const [latitude, longitude] = [Number(parts?.[1]), Number(parts?.[2])];
    if (Math.abs(latitude) <= 90 && Math.abs(longitude) <= 180) return { latitude, longitude };
    throw new Error('give a latitude and a longitude in degrees, such as 38.7,-9.14');
  },
  print: ({ latitude, longitude }) => `${latitude},${longitude}`,
};

const dataDir = await mkdtemp(join(tmpdir(), 'positions-'));
const server = await startServer({
  dataDir,
  only: 'http',
  http: 0,
  valueTypes: [coordinates],
  calendars: {
    reports: {
      resolution: 'day',
      cycle: ['mon', 'tue', 'fri', 'sat'],
      pattern: ['07:00', '09:00', '15:11', '21:33:20'],
      timeZone: 'Europe/Lisbon',
    },
  },
});

const lisbon = { latitude: 38.7, longitude: -9.14 };
await server.catalog.apply({
  schemas: {
    ship: {
      attributes: { home: { type: 'coordinates', default: lisbon } },
      series: { position: { type: 'coordinates', calendar: 'reports', storage: 'dense' } },
    },
  },
  entries: {
    ships: { schema: 'ship' },
    'ships.gaivota': { series: { position: { '2024-06-08 15:11': lisbon } } },
  },
});

// Over HTTP, a value of a custom type is its text.
const url = `http://127.0.0.1:${server.addresses.http.port}/api/v1/catalog/entries/ships.gaivota/series/position`;
const report = (positions) => fetch(url, { method: 'PUT', body: JSON.stringify(positions) });
await report({ '2024-06-10 07:00': '37.74, -25.67' });
console.log((await (await report({ '2024-06-10 09:00': '137,0' })).json()).error);
console.log(await (await fetch(`${url}?from=2024-06-10`)).text());

for (const [date, position] of await server.catalog.read('ships.gaivota', 'position')) {
  console.log(date, position ? `${position.latitude} north, ${-position.longitude} west` : 'no report');
}

await server.close();
await rm(dataDir, { recursive: true });
