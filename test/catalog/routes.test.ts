import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { startServer } from '../../dist/index.js';
import { scratchDirectory } from '../support/programs.js';
import { catalogOf, FRIDAY, promql, STOCKS } from './client.js';
import { DATABASES } from './databases.js';

const calendars = {
  tokyo: { resolution: 'day', timeZone: 'Asia/Tokyo', holidays: ['2024-01-01'] },
  samoa: { resolution: 'day', timeZone: 'Pacific/Apia' },
  micros: { resolution: 'microsecond' },
  olympiads: { resolution: 'year', origin: '1896', every: 4 },
};

describe.each(DATABASES)('on $name', ({ freshUrl }) => {
  const servers = [];
  let records, shared;
  beforeAll(async () => {
    records = await freshUrl();
    shared = await join();
  });
  afterAll(() => Promise.all(servers.map((server) => server.close())));

  async function join() {
    const server = await startServer({ dataDir: scratchDirectory(), only: 'http', http: 0, records, calendars });
    servers.push(server);
    const url = `http://127.0.0.1:${server.addresses.http.port}`;
    return { ...catalogOf(url), query: (query, time = FRIDAY) => promql(url, query, time) };
  }

  /** The shared catalog, with nothing in it but these declarations. */
  async function start(declarations = []) {
    await shared.apply([
      ...(await shared.paths('entries')).map((entry) => ({ op: 'delete', entry, recursive: true })),
      ...(await shared.get('schemas')).schemas.map((schema) => ({ op: 'delete', schema })),
    ]);
    await shared.apply(declarations);
    return shared;
  }

  test('schemas merge key by key, keep their order, and pass changes down', async () => {
    const c = await start();
    await c.put(
      'schemas/base',
      `{"attributes": {"b": {"values": ["x", "y"], "default": "x"}, "2024": {"type": "number"}, "7": {}, "__proto__": {}},
        "series": {"z": {"attributes": {"unit": "kg", "kind": "net"}}, "1": {"type": "text"}}}`,
    );
    await c.put('schemas/child', {
      extends: 'base',
      attributes: { a: {}, 7: null, b: { values: null }, 2024: { default: '1.50' } },
      series: { z: { storage: 'dense', attributes: { kind: null, source: 'scale' } } },
    });
    const child = await c.get('schemas/child');
    expect(child.order).toEqual({ attributes: ['b', '2024', '__proto__', 'a'], series: ['z', '1'] });
    expect((await c.send('GET', 'schemas/child')).text).toContain(
      '"attributes":{"b":{"type":"text","default":"x"},"2024":{"type":"number","default":1.5},"__proto__":{"type":"text"},"a"',
    );
    expect(child.series.z).toEqual({
      type: 'number',
      calendar: 'daily',
      storage: 'dense',
      attributes: { unit: 'kg', source: 'scale' },
    });
    for (const name of ['base', 'child']) {
      expect(await c.put(`schemas/${name}`, (await c.get(`schemas/${name}`)).declared)).toEqual({ effects: [] });
    }

    const { effects } = await c.patch('schemas/base', { attributes: { b: { default: 'y' } } });
    expect(effects.map(({ schema }) => schema)).toEqual(['base', 'child']);
    expect((await c.get('schemas/child')).attributes.b.default).toBe('y');
    await c.delete('schemas/child');
    expect(await c.get('schemas')).toEqual({ schemas: ['base'] });
  });

  test('labels and searches follow a value, a default, a parent schema and an ancestor', async () => {
    const c = await start(STOCKS);
    const expectAll = async (sums, holders) => {
      const labelled = Object.entries(sums).map(([currency, sum]) => [`currency=${currency}`, sum]);
      expect(await c.query('sum by (currency) (price)')).toEqual(Object.fromEntries(labelled));
      expect(await c.paths('find?currency=USD')).toEqual(holders);
    };
    expect(await c.query('price{entry="us.ko"}')).toEqual({ '__name__=price currency=USD entry=us.ko ticker=KO': 64 });
    await expectAll({ EUR: 177, CHF: 98, USD: 64 }, ['us', 'us.ko']);
    await c.patch('entries/us.ko', { attributes: { currency: 'CHF' } });
    await expectAll({ EUR: 177, CHF: 162 }, ['us']);
    await c.patch('entries/us.ko', { attributes: { currency: null } });
    await c.patch('schemas/stock', { attributes: { currency: { default: 'USD' } } });
    await expectAll({ USD: 241, CHF: 98 }, ['eu', 'eu.sap', 'us', 'us.ko']);
    await c.patch('schemas/stock', { attributes: { currency: { default: 'EUR' } } });
    await c.put('entries/us', { schema: 'stock' });
    await expectAll({ EUR: 241, CHF: 98 }, []);

    await c.patch('schemas/stock', { series: { price: { attributes: { currency: 'USD' } } } });
    await expectAll({ USD: 339 }, []);
    expect(await c.get('entries/eu.nesn')).toEqual({
      path: 'eu.nesn',
      schema: 'stock',
      attributes: { ticker: 'NESN', currency: 'CHF' },
      series: ['price', 'rating'],
      declared: { attributes: { ticker: 'NESN', currency: 'CHF' } },
    });
    expect(await c.get('entries/us.ko/series/price')).toEqual({ '2024-06-07': 64 });
  });

  test('bad input gets its cause, and changes nothing', async () => {
    const c = await start(STOCKS);
    const state = () =>
      Promise.all([
        ...['schemas', 'schemas/stock', 'entries', 'entries/us/children', 'entries/us.ko/series/price'].map((path) =>
          c.get(path),
        ),
        c.query('price'),
      ]);
    const before = await state();
    const price = 'PUT entries/us.ko/series/price';
    const good = [
      { op: 'put', entry: 'us.pep', value: {} },
      { op: 'put', entry: 'us.ko', series: 'price', value: { '2024-06-07': 1 } },
    ];
    for (const [request, body, cause, status = 400] of [
      ['PUT entries/us.pep', { attributes: { currency: 'GBP' } }, '"GBP" is not one of USD, EUR, CHF'],
      ['PUT entries/us.pep', { attributes: { unit: 'kg' } }, '"unit", which is not one of its attributes'],
      ['PUT entries/us.pep', { atributes: {} }, '"atributes" is not a key'],
      ['PUT entries/us.pep', { series: { volume: {} } }, 'has no series "volume"'],
      ['PUT entries/us.pep', { schema: 'bond' }, 'there is no schema "bond"'],
      ['PUT entries/asia.sony', {}, 'its parent "asia" does not exist'],
      ['PUT entries/us..ko', {}, 'a part is empty'],
      ['PUT entries/us.pep', '{"schema": ', 'not valid JSON'],
      ['PUT entries/us.pep', '[]', 'it should be a map'],
      ['PUT entries/us.pep', '['.repeat(100), 'nested more than 32 deep'],
      ['PUT entries/us', { schema: null }, 'not one of its attributes: it has no schema'],
      [price, { '2024-06-10': 1, '2024-06-08': 2 }, 'not a point of the calendar; nearest to it: 2024-06-07 and'],
      [price, { '06/07/2024': 1 }, 'either the day or the month may be first'],
      [price, { '2024-06-10': '1,5' }, '2024-06-10: "1,5" is not a number'],
      [price, { '2024-06-10': 'NaN' }, 'a missing value is null'],
      [price, { '2024-06-10': 1, '2024/6/10': 2 }, 'given twice'],
      [price, '{"2024-06-10": 1, "2024-06-10": 2}', 'given twice'],
      ['PATCH schemas/stock', { extends: 'us-stock' }, 'cycle: "stock" extends "us-stock" extends "stock"'],
      ['PUT schemas/self', { extends: 'self' }, 'cycle'],
      ['PATCH schemas/stock', { series: { price: { type: 'text' } } }, 'cannot change its type from number to text'],
      ['PATCH schemas/stock', { series: { rating: { type: 'number' } } }, 'cannot change its type from text to'],
      ['PATCH schemas/stock', { series: { price: { calendar: 'daily' } } }, 'cannot change its calendar'],
      ['PATCH schemas/us-stock', { series: { rating: null } }, '"rating" is in use: it has data'],
      ['PATCH schemas/stock', { attributes: { ticker: null } }, 'it has a value for "ticker"'],
      ['PATCH schemas/stock', { attributes: { currency: null } }, '"currency" is in use: schema "us-stock" builds on'],
      ['PATCH schemas/stock', { attributes: { ticker: { type: 'number' } } }, 'is not a number'],
      ['PATCH schemas/stock', { attributes: { currency: { values: ['USD', 'EUR'] } } }, 'entry "eu.nesn"'],
      ['PATCH schemas/stock', { attributes: { currency: { values: ['EUR', 'CHF'] } } }, 'schema "us-stock"'],
      ['PATCH schemas/stock', { attributes: { note: { default: 'x'.repeat(20_000) } } }, '--max-label-bytes'],
      ...['entry', '__name__', '__gaugehouse_database__'].flatMap((name) => [
        ['PUT schemas/new', { attributes: { [name]: {} } }, 'cannot name an attribute'],
        ['PUT schemas/new', { series: { x: { attributes: { [name]: 'a' } } } }, 'cannot name an attribute'],
      ]),
      ['PUT schemas/new', { series: { x: { calendar: 'micros' } } }, 'finer than a millisecond'],
      ['PUT schemas/new', { series: { x: { calendar: 'lunar' } } }, '"lunar" is not a calendar'],
      ['PUT schemas/new', { series: { x: { type: 'colour' } } }, '"colour" is not a value type'],
      ['DELETE schemas/stock', undefined, 'in use: "us-stock" extends it'],
      ['DELETE schemas/us-stock', undefined, 'in use: the entry "us" has it'],
      ['DELETE entries/us', undefined, 'in use: "us.ko" is below it'],
      ['DELETE entries/us.ko/series/price?form=2025', undefined, '"form" is not a parameter'],
      ['DELETE entries/us.ko/series/price?from=2024-06-08&to=2024-06-07', undefined, 'is later than to'],
      ['GET entries/us.ko/series/price?from=2024-07&to=7.6.2024', undefined, 'is later than to'],
      ['GET find?curency=USD', undefined, 'no schema has an attribute "curency"; did you mean currency?'],
      ['DELETE entries/us.ko/series/price?from=', undefined, 'is not a date'],
      ['DELETE entries/us.ko/series/price', { from: '2025' }, 'takes no body'],
      ['POST apply', [...good, { op: 'delete', entry: 'asia' }], 'there is no entry "asia"'],
      ['POST apply', [...good, { op: 'delete', entry: 'us.ko', from: '2025' }], 'change 3: from does not belong'],
      ['GET find', undefined, 'give an attribute'],
      ['GET entries?limit=0', undefined, 'limit: "0" is not a whole number'],
      ['GET entries/asia/children', undefined, 'there is no entry "asia"', 404],
      ['GET schemas/bond', undefined, 'there is no schema "bond"', 404],
      ['PATCH entries/us.pep', {}, 'there is no entry "us.pep"', 404],
      ['PUT entries/us.ko/series/volume', {}, 'no series "volume": its schema has price, rating', 404],
    ]) {
      const [method, path] = request.split(' ');
      expect(await c.send(method, path, body), request).toEqual({ status, text: expect.stringContaining(cause) });
    }
    expect(await state()).toEqual(before);
  });

  test('missing values, dense and sparse series, ranges and erasures are alike in both stores', async () => {
    const c = await start();
    for (const [type, [a, b]] of Object.entries({ number: [-0, 0.1], text: ['', 'Paris'], boolean: [false, true] })) {
      const games = { type, calendar: 'olympiads', storage: 'dense' };
      await c.apply({ schemas: { [type]: { series: { games } } }, entries: { [type]: { schema: type } } });
      const path = `entries/${type}/series/games`;
      const written = `{"1924": ${JSON.stringify(b)}, "1908": ${Object.is(a, -0) ? '-0' : JSON.stringify(a)}, "1916": null}`;
      expect((await c.put(path, written)).effects).toEqual([
        { action: 'written', entry: type, series: 'games', dates: 3 },
      ]);
      expect((await c.put(path, written)).effects).toEqual([]);
      expect(await c.get(path)).toEqual({ 1908: a, 1912: null, 1916: null, 1920: null, 1924: b });
      expect(await c.get(`${path}?as=sparse`)).toEqual({ 1908: a, 1916: null, 1924: b });
      expect(await c.get(`${path}?from=1910&to=1921`)).toEqual({ 1912: null, 1916: null, 1920: null });
      expect(await c.get(`${path}?after=1916&limit=1`)).toEqual({ 1920: null });
      for (const range of ['from=1925', 'to=1900', 'to=1800', 'from=1913&to=1915', 'from=1913-06-07&to=1913']) {
        expect(await c.get(`${path}?${range}`)).toEqual({});
      }
      await c.delete(`${path}?from=1920`);
      expect(await c.get(path)).toEqual({ 1908: a, 1912: null, 1916: null });
      await c.apply([
        { op: 'delete', entry: type, series: 'games', to: '1912' },
        { op: 'put', entry: type, series: 'games', value: { 1908: b } },
      ]);
      expect(await c.get(`${path}?as=sparse`)).toEqual({ 1908: b, 1916: null });
      await c.delete(path);
      expect(await c.get(path)).toEqual({});
      expect((await c.delete(path)).effects).toEqual([]);
    }
  });

  test('dates are read in any ordinary spelling, in the zone of their calendar', async () => {
    const series = {
      day: {},
      local: { calendar: 'Tokyo' },
      island: { calendar: 'samoa' },
      fine: { type: 'calendar', calendar: 'micros' },
    };
    const c = await start({ schemas: { s: { series } }, entries: { e: { schema: 's' } } });
    const spellings = ['2024/6/7', '20240607', '07.06.2024', '7 June 2024', '7-JUN-2024', 'Jun 7, 2024', FRIDAY];
    for (const [i, date] of [...spellings, ' 2024-06-07 00:00', '1717718400000'].entries()) {
      await c.put('entries/e/series/day', { [date]: i });
      expect(await c.get('entries/e/series/day'), date).toEqual({ '2024-06-07': i });
    }
    await c.put('entries/e/series/local', { '2024-06-07': 5, '1960-01-04': 6 });
    expect(await c.query('timestamp(local)', '2024-06-06T15:00:01Z')).toEqual({ 'entry=e': 1717686000 });
    expect(await c.query('sum(local)', '1960-01-03T15:00:00Z')).toEqual({ '': 6 });
    expect((await c.send('PUT', 'entries/e/series/local', { '2024-01-01': 1 })).text).toMatch(/not a point/);
    expect((await c.send('PUT', 'entries/e/series/island', { '2011-12-30': 1 })).text).toMatch(/skipped 2011-12-30/);
    await c.put('entries/e/series/fine', {
      '1969-12-31T23:59:59.999999': 'Daily',
      '1970-01-01T00:00:00.000001': 'tokyo',
    });
    expect(Object.entries(await c.get('entries/e/series/fine'))).toEqual([
      ['1969-12-31T23:59:59.999999Z', 'daily'],
      ['1970-01-01T00:00:00.000001Z', 'tokyo'],
    ]);
  });

  test('any text is a name', async () => {
    const c = await start();
    for (const name of ['__proto__', 'constructor', 'a/b %2F?#', '"\';--\0\n', '日本 😀', 'limit', 'pairs']) {
      const spelled = encodeURIComponent(name);
      const series = { [name]: { attributes: { [name + name]: name } }, note: { type: 'text' } };
      await c.put(`schemas/${spelled}`, { attributes: { [name]: {} }, series });
      await c.put(`entries/${spelled}`, { schema: name, attributes: { [name]: name } });
      await c.put(`entries/${spelled}.${spelled}`, { series: { note: { '2024-06-07': name } } });
      await c.put(`entries/${spelled}/series/${spelled}`, { '2024-06-07': 1 });
      expect(await c.paths(`find?attribute.${spelled}=${spelled}`)).toEqual([name]);
      expect(await c.paths(`entries/${spelled}/children`)).toEqual([`${name}.${name}`]);
      expect(await c.get(`entries/${spelled}.${spelled}/series/note`)).toEqual({ '2024-06-07': name });
      const labels = ['__name__', 'entry', name, name + name].map((label) => `${label}=${name}`).sort();
      expect(await c.query(`{entry=${JSON.stringify(name)}}`)).toEqual({ [labels.join(' ')]: 1 });
    }
  });

  test('a large collection is listed and searched in pages, relabelled, and destroyed', async () => {
    const attributes = { size: { type: 'number' }, odd: { type: 'boolean' }, site: { default: 'a' } };
    const paths = Array.from({ length: 600 }, (_, i) => `m.${String(i).padStart(3, '0')}`);
    const meter = (i) => ({ attributes: { size: i % 7, odd: i % 2 === 1 }, series: { use: { '2024-06-07': 1 } } });
    const c = await start({
      entries: { ...Object.fromEntries(paths.map((path, i) => [path, meter(i)])), m: { schema: 'meter' }, m2: {} },
      schemas: { meter: { attributes, series: { use: {} } } },
    });
    const allOf = async (path) => {
      const found = [];
      for (let after = ''; ;) {
        const { entries, cursor } = await c.get(path + after);
        found.push(...entries.map((entry) => entry.path));
        if (cursor === null) return found;
        after = `&cursor=${cursor}`;
      }
    };
    expect(await c.paths('entries')).toEqual(['m', 'm2']);
    expect(await allOf('entries/m/children?limit=200')).toEqual(paths);
    expect(await allOf('find?site=a&odd=YES&size=3.0&limit=20')).toEqual(paths.filter((_, i) => i % 14 === 3));
    expect(await c.paths('find?colour=red')).toEqual([]);

    await c.patch('schemas/meter', { attributes: { site: { default: 'b' } } });
    expect(await c.query('sum by (site) (use)')).toEqual({ 'site=b': 600 });
    expect([await c.paths('find?site=a'), await allOf('find?site=b&limit=500')]).toEqual([[], ['m', ...paths]]);
    await c.apply([
      { op: 'delete', schema: 'meter' },
      { op: 'put', entry: 'm.000.new', value: {} },
      { op: 'delete', entry: 'm', recursive: true },
    ]);
    expect([await c.paths('entries'), await c.paths('find?site=b'), await c.query('use')]).toEqual([['m2'], [], {}]);
  });

  test('a series that is emptied may change its type, and a destroyed entry leaves no values', async () => {
    const c = await start(STOCKS);
    await c.apply([
      { op: 'patch', schema: 'us-stock', value: { series: { price: { type: 'text' }, rating: { type: 'number' } } } },
      ...['price', 'rating'].map((series) => ({ op: 'delete', entry: 'us.ko', series })),
      { op: 'patch', entry: 'us.ko', value: { series: { price: { '2024-06-10': 'high' }, rating: { '2024-07': 3 } } } },
    ]);
    const both = () => Promise.all(['price', 'rating'].map((name) => c.get(`entries/us.ko/series/${name}`)));
    expect(await both()).toEqual([{ '2024-06-10': 'high' }, { '2024-07': 3 }]);
    expect(await c.query('price{entry="us.ko"}')).toEqual({});
    await c.apply([
      { op: 'delete', entry: 'us.ko' },
      { op: 'put', entry: 'us.ko', value: {} },
    ]);
    expect(await both()).toEqual([{}, {}]);
  });

  test('two servers on one database lose no change and break no rule', async () => {
    const a = await start(STOCKS);
    const b = await join();
    const names = Array.from({ length: 10 }, (_, i) => `a${i}`);
    await Promise.all(names.map((name, i) => [a, b][i % 2].patch('schemas/stock', { attributes: { [name]: {} } })));
    for (const c of [a, b]) expect((await c.get('schemas/us-stock')).order.attributes.slice(2).sort()).toEqual(names);

    for (let round = 0; round < 4; round++) {
      const [x, y] = [`x${round}`, `y${round}`];
      await a.apply({ schemas: { [x]: {}, [y]: {} }, entries: { [x]: {} } });
      for (const race of [
        () => [a.send('PUT', `schemas/${x}`, { extends: y }), b.send('PUT', `schemas/${y}`, { extends: x })],
        () => [a.send('DELETE', `entries/${x}`), b.send('PUT', `entries/${x}.child`, {})],
      ]) {
        expect((await Promise.all(race())).map(({ status }) => status).sort()).toEqual([200, 400]);
      }
    }
  });
});
