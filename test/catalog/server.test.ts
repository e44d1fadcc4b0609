import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { openCatalog } from '../../dist/catalog.js';
import { startServer } from '../../dist/index.js';
import { connect, serveResp } from '../resp/client.js';
import { blockOf } from '../support/docs.js';
import { copyOfFixture } from '../support/fixtures.js';
import { scratchDirectory } from '../support/programs.js';
import { hasProgram } from '../support/requirements.js';
import { ask, ROOT, startCommand } from '../support/server.js';
import { catalogOf, FRIDAY, promql, STOCKS } from './client.js';
import { tryRandomChanges } from './random-changes.js';

const run = async (...args) => (await promisify(execFile)(...args)).stdout;

describe('a server in a process of its own', () => {
  let server, c, redis;
  const FLAGS = ['--retention', '1d'];
  beforeAll(async () => {
    server = await serveResp(FLAGS);
    c = catalogOf(server.url);
    redis = await connect(server);
  });

  async function applyFile(contents) {
    const path = join(scratchDirectory(), 'catalog.yaml');
    writeFileSync(path, contents);
    const command = startCommand(['catalog', 'apply', path, '--url', server.url]);
    return { status: await command.exited, output: command.stdout + command.stderr };
  }

  const grafana = async (payload) => {
    const range = { from: '2024-06-01T00:00:00Z', to: '2024-07-01T00:00:00Z' };
    const body = JSON.stringify({ range, targets: [{ target: 'price', payload }] });
    const headers = { 'content-type': 'application/json' };
    return JSON.parse((await ask(server, '/grafana/query', { method: 'POST', headers, body })).text);
  };

  test("the manual's file is loaded, and a second run changes nothing", async () => {
    const file = blockOf('catalog.md', 'schemas:\n');
    const made = ['schema stock', 'schema us-stock', 'entry us', 'entry us.ko'].map((one) => `created ${one}\n`);
    expect(await applyFile(file)).toEqual({
      status: 0,
      output: `${made.join('')}wrote 2 dates of series price of us.ko\n5 changes\n`,
    });
    const fromWindows = Buffer.from(`\ufeff${file.replaceAll('\n', '\r\n')}`, 'utf16le');
    expect(await applyFile(fromWindows)).toEqual({ status: 0, output: 'nothing changed\n' });
  });

  test.runIf(hasProgram('curl', 'curl'))("the manual's requests say the same as its file", async () => {
    const script = blockOf('catalog.md', 'curl').replace('http://127.0.0.1:9201', server.url);
    expect(await run('sh', ['-c', script], { env: { PATH: process.env.PATH } })).toBe('{"effects":[]}'.repeat(5));
  });

  test('Grafana, PromQL and TS.MRANGE group by an attribute, and count no missing value', async () => {
    await c.put('entries/us.ko/series/price', { '2024-06-11': null });
    const [usd, ...others] = await grafana({ groupBy: 'currency', reduce: 'sum', aggregation: 'avg', bucket: '1d' });
    expect([usd.target, others]).toEqual([expect.stringContaining('USD'), []]);
    expect(usd.datapoints).toEqual([
      [63.9, 1717718400000],
      [63.6, 1717977600000],
    ]);
    const query = 'sum by (currency) (sum_over_time(price[30d]))';
    expect(await promql(server.url, query, '2024-06-12T00:00:00Z')).toEqual({ 'currency=USD': 127.5 });
    expect(await promql(server.url, 'price', '2024-06-11T00:00:00Z')).toEqual({});
    const grouped = await redis.send('TS.MRANGE - + AGGREGATION sum year FILTER ticker=KO GROUPBY currency REDUCE sum');
    expect(grouped).toEqual([['currency=USD', [], [[1704067200000, '127.5']]]]);
    expect(await redis.send('TS.GET catalog=us.ko/price')).toEqual([1717977600000, '63.6']);
  });

  test('nothing but the catalog changes its series, and they outlast retention and a kill', async () => {
    const key = 'catalog=us.ko/price';
    const before = await c.get('entries/us.ko/series/price');
    await redis.send('TS.CREATE mine');
    const commands = ['TS.ADD K 1 1', 'TS.ADD K 2 1', 'TS.INCRBY K 1', 'TS.DEL K - +', 'TS.ALTER K LABELS a b'];
    commands.push(
      'RENAME K new',
      'RENAME mine K',
      'DEL mine K',
      'EXPIRE K 1',
      'TS.CREATERULE mine K AGGREGATION avg 9',
    );
    for (const command of commands) {
      expect(await redis.send(command.replace(/\bK\b/, key)), command).toMatch(/^-.*belongs to the catalog/);
    }
    expect(await redis.pipeline('KEYS *', 'FLUSHALL')).toEqual([['mine'], 'OK']);
    expect((await ask(server, '/api/v1/admin/compact', { method: 'POST' })).status).toBeLessThan(300);
    await c.patch('entries/us.ko', { attributes: { currency: 'EUR' } });

    await server.stop('SIGKILL');
    server = await serveResp(FLAGS, { dataDir: server.dataDir });
    c = catalogOf(server.url);
    redis = await connect(server);
    expect(await c.get('entries/us.ko/series/price')).toEqual(before);
    expect(await promql(server.url, 'sum by (currency) (price)', FRIDAY)).toEqual({ 'currency=EUR': 63.9 });
  });

  test("the manual's changes apply, also after an admin has deleted the series", async () => {
    await ask(server, '/api/v1/admin/delete?selector=price', { method: 'POST' });
    expect(await c.get('entries/us.ko/series/price')).toEqual({});
    await c.apply(blockOf('catalog.md', '"op"'));
    expect(await promql(server.url, 'sum by (ticker) (price)', '2024-06-08T00:00:00Z')).toEqual({ 'ticker=KO': 63.9 });

    await redis.send('TS.ADD catalog=us.pep/price 1 1');
    const { text } = await c.send('PUT', 'entries/us.pep/series/price', { '2024-06-07': 1 });
    expect(text).toMatch(/a Redis client has made a series under its key/);
  });

  test('a file keeps its values as written and its order, and may declare in any order', async () => {
    const file = `\ufeffentries:
  no.007: { attributes: &codes { 2: NO, 1: 007, null: 1.10 }, series: { note: { 2024-06-07: true, 2024-06-08: ~ } } }
  no.008: { attributes: { <<: *codes, 1: 0x10 } }
  no: { schema: codes }
schemas:
  codes: { extends: noted, attributes: { 2: , 1: , null: } }
  noted: { series: { note: { type: text } } }
`;
    expect((await applyFile(file)).status).toBe(0);
    const { text } = await c.send('GET', 'entries/no/children');
    expect(text).toContain('"attributes":{"2":"NO","1":"007","null":"1.10"}');
    expect(text).toContain('"attributes":{"2":"NO","1":"0x10","null":"1.10"}');
    expect(await c.get('entries/no.007/series/note')).toEqual({ '2024-06-07': 'true', '2024-06-08': null });
  });

  test('a broken file names its fault, and changes nothing', async () => {
    const results = await Promise.all(
      ['entries:\n  a:\n  a:\n', 'entries:\n  a:\n  b: { schema: none }\n', '# nothing\n'].map(applyFile),
    );
    expect(results).toEqual([
      { status: 1, output: expect.stringContaining('line 3: "a" is given twice') },
      { status: 1, output: expect.stringContaining('entry "b": there is no schema "none"') },
      { status: 1, output: expect.stringContaining('it is empty') },
    ]);
    expect((await c.send('GET', 'entries/a')).status).toBe(404);
  });
});

describe('the library', () => {
  test('the example of stocks', async () => {
    expect((await run(process.execPath, [`${ROOT}examples/stocks.js`])).split('\n')).toEqual([
      'SAP trades in EUR; in euros: 177.50, missing, 179.00',
      'KO trades in USD; in euros: 58.79, 59.15, 59.52',
      'NESN trades in CHF; in euros: 100.94, 100.36, 99.84',
      '',
    ]);
  });

  test('the example of positions', async () => {
    expect((await run(process.execPath, [`${ROOT}examples/positions.js`])).split('\n')).toEqual([
      expect.stringContaining('"137,0" is no value of the type coordinates: give a latitude and a longitude'),
      '{"2024-06-10T07:00:00":"37.74,-25.67"}',
      '2024-06-08T15:11:00 38.7 north, 9.14 west',
      '2024-06-08T21:33:20 no report',
      '2024-06-10T07:00:00 37.74 north, 25.67 west',
      '',
    ]);
  });

  test("the manual's example prints what its comment says, and a process without its type reads text", async () => {
    const dataDir = scratchDirectory();
    const code = blockOf('catalog.md', 'openCatalog').replace("'./data'", JSON.stringify(dataDir));
    expect(await run(process.execPath, ['--input-type=module', '-e', code], { cwd: ROOT })).toBe(
      /\/\/ (.*\n)/.exec(code)[1],
    );

    const catalog = await openCatalog({ dataDir });
    expect([...(await catalog.read('north', 'level')).values()]).toEqual(['80%', '75%']);
    const write = catalog.apply([{ op: 'put', entry: 'north', series: 'level', value: { '2024-07': '1%' } }]);
    await expect(write).rejects.toMatchObject({
      name: 'InputError',
      message: expect.stringContaining('"percent" is not a value type'),
    });
    expect(await catalog.apply({ schemas: { other: {} } })).toEqual([{ action: 'created', schema: 'other' }]);
    await catalog.close();
    await expect(catalog.entry('north')).rejects.toThrow('the catalog is closed');
  });

  test('a type that clashes or is incomplete is refused, and leaves the directory free', async () => {
    const dataDir = scratchDirectory();
    const text = { name: 'Text', parse: String, print: String };
    await expect(openCatalog({ dataDir, valueTypes: [text] })).rejects.toThrow('there is a value type "text" already');
    await expect(openCatalog({ dataDir, valueTypes: [{ name: 'x' }] })).rejects.toThrow('parse and print');
    await (await openCatalog({ dataDir })).close();
  });

  test('a new holiday shifts no value', async () => {
    const dataDir = scratchDirectory();
    const open = (holidays) => openCatalog({ dataDir, calendars: { shop: { resolution: 'day', holidays } } });
    const first = await open([]);
    const values = new Map([1, 2, 3].map((day) => [`2024-05-0${day}`, day]));
    await first.apply({
      schemas: { shop: { series: { sales: { calendar: 'shop', storage: 'dense' } } } },
      entries: { a: { schema: 'shop', series: { sales: values } } },
    });
    await first.close();
    const second = await open(['2024-01-01', '2024-05-02']);
    expect(Object.fromEntries(await second.read('a', 'sales'))).toEqual({ '2024-05-01': 1, '2024-05-03': 3 });
    await second.close();
  });
});

describe('a server with options', () => {
  async function start(options) {
    const server = await startServer({ dataDir: scratchDirectory(), only: 'http', http: 0, ...options });
    onTestFinished(() => server.close());
    await server.catalog.apply(STOCKS);
    return { ...catalogOf(`http://127.0.0.1:${server.addresses.http.port}`), library: server.catalog };
  }

  test("only an admin's token takes entries or dates away", async () => {
    const c = await start({ tokens: ['write', 'admin'].map((scope) => ({ scope, token: `secret-to-${scope}` })) });
    const statuses = [];
    for (const [method, path, body] of [
      [
        'POST',
        'apply',
        [
          { op: 'put', schema: 'new', value: {} },
          { op: 'delete', schema: 'new' },
        ],
      ],
      [
        'POST',
        'apply',
        [
          { op: 'put', entry: 'asia', value: {} },
          { OP: 'Delete', entry: 'eu.sap' },
        ],
      ],
      ['POST', 'apply', [{ op: 'delete', entry: 'us.ko', series: 'rating', from: '2024' }]],
      ['DELETE', 'entries/us.ko/series/price'],
      ['DELETE', 'entries/us?recursive=true'],
    ]) {
      const send = async (scope) =>
        (await c.send(method, path, body, { authorization: `Bearer secret-to-${scope}` })).status;
      statuses.push(`${await send('write')} ${await send('admin')}`);
    }
    expect(statuses).toEqual(['200 200', ...Array(4).fill('403 200')]);
  });

  test('--max-series-per-metric refuses a whole change', async () => {
    const c = await start({ maxSeriesPerMetric: 4 });
    const priced = { series: { price: { '2024-06-07': 1 } } };
    expect(await c.send('POST', 'apply', { entries: { 'us.a': priced, 'us.b': priced } })).toEqual({
      status: 400,
      text: expect.stringMatching(/^entry "us.b".*--max-series-per-metric, which is 4/),
    });
    expect(await c.paths('entries/us/children')).toEqual(['us.ko']);
    expect(await c.apply({ entries: { 'us.a': priced, 'us.ko': priced } })).toHaveLength(4);
  });

  test('a custom type takes only its text over HTTP, and its own values from a program', async () => {
    const c = await start({ valueTypes: [{ name: 'json', parse: JSON.parse, print: JSON.stringify }] });
    await c.patch('schemas/stock', { attributes: { extra: { type: 'json' } } });
    for (const extra of [{ a: 1 }, [1]]) {
      const { status, text } = await c.send('PUT', 'entries/us.a', { attributes: { extra } });
      expect([status, text]).toEqual([400, expect.stringContaining('it should be a single value')]);
    }
    await c.put('entries/us.a', { attributes: { extra: '{ "a": 1 }' } });
    await c.library.apply({ entries: { 'us.b': { attributes: { extra: { a: 1 } } } } });
    expect(await c.paths('find?extra={"a":1}')).toEqual(['us.a', 'us.b']);
  });
});

test('labels, searches and refusals agree with a plain model through random changes', async () => {
  const server = await startServer({ dataDir: scratchDirectory(), only: 'http', http: 0 });
  onTestFinished(() => server.close());
  await tryRandomChanges([`http://127.0.0.1:${server.addresses.http.port}`], 8, 48);
});

test('the stored fixture opens, and its unfinished change is completed at the start', async () => {
  const server = await serveResp([], { dataDir: copyOfFixture('catalog') });
  const c = catalogOf(server.url);
  expect(await promql(server.url, 'price', FRIDAY)).toEqual({
    '__name__=price currency=CHF entry=eu.sap ticker=SAP unit=share': 177,
    '__name__=price currency=USD entry=us.ko ticker=KO unit=share': 64,
  });
  expect(await c.get('entries/us.ko/series/price')).toEqual({
    '1962-01-02': 0.26,
    '2024-06-07': 64,
    '2024-06-10': null,
    '2024-06-11': 65,
  });
  expect(await c.get('entries/us.ko/series/rating')).toEqual({ '1969-12': 'buy', '1970-01': null, '1970-02': 'sell' });
  expect(await c.get('entries/eu.sap/series/halted')).toEqual({ '2024-06-07': false, '2024-06-09': null });
  expect((await c.get('schemas/us-stock')).order.attributes).toEqual(['ticker', 'currency', '1', '__proto__']);
  expect(await c.paths('find?currency=CHF')).toEqual(['eu', 'eu.sap']);
  expect(await c.paths('entries/eu/children')).toEqual(['eu.sap']);
  expect((await c.send('DELETE', 'schemas/us-stock')).text).toMatch(/in use/);
  await c.patch('schemas/us-stock', { attributes: { currency: { default: 'EUR' } } });
  expect(await promql(server.url, 'sum(price{currency="EUR"})', FRIDAY)).toEqual({ '': 64 });
});
