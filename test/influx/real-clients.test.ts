import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { InfluxDB, Point } from '@influxdata/influxdb-client';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { keyOf, makeLabels } from '../../src/model/labels.js';
import { blockOf } from '../support/docs.js';
import { eventually, freePort, scratchDirectory, startProgram } from '../support/programs.js';
import { hasProgram } from '../support/requirements.js';
import { ask, ROOT, serve } from '../support/server.js';
import { stored } from '../support/sockets.js';

const TANK = { 'tank_level{db="plant",site="east"}': [[expect.closeTo(Date.now(), -7), 0.5]] };
const documented = (marker, server) => blockOf('influx.md', marker).replace('http://127.0.0.1:9201', server.url);

test('the documented program writes, with a token', async () => {
  const server = await serve(['--token', 'my-secret']);
  const script = documented('getWriteApi', server);
  const program = startProgram(process.execPath, ['--input-type=module', '--eval', script], { cwd: ROOT });
  expect(await program.exited, program.stderr).toBe(0);
  expect(await stored(server, '.+', { headers: { Authorization: 'Bearer my-secret' } })).toEqual(TANK);
});

test.runIf(hasProgram('curl', 'curl'))('the documented command writes', async () => {
  const server = await serve();
  await startProgram('bash', ['-c', documented('curl', server)], { env: { PATH: process.env.PATH } }).exited;
  expect(await stored(server)).toEqual(TANK);
});

test('@influxdata/influxdb-client writes every type at every precision, and learns of a refusal', async () => {
  const server = await serve();
  const influx = new InfluxDB({ url: server.url, token: '' });
  const expected = {};
  for (const precision of ['s', 'ms', 'us', 'ns']) {
    const writer = influx.getWriteApi('org', precision, precision, { gzipThreshold: 0 });
    const point = new Point('a b').tag('k', 'süd, =').timestamp(new Date(1735689600000));
    point.floatField('value', 1e-9).intField('i', -3).uintField('u', 4).booleanField('b', true);
    writer.writePoint(point.stringField('s', 'x\\"\ny z=1'));
    await writer.close();
    for (const [suffix, value] of Object.entries({ '': 1e-9, _i: -3, _u: 4, _b: 1 })) {
      expected[`a b${suffix}{db="${precision}",k="süd, ="}`] = [[1735689600000, value]];
    }
  }
  expect(await stored(server)).toEqual(expected);

  const writer = influx.getWriteApi('org', 'bucket', 'ns', { writeFailed: (error) => Promise.reject(error) });
  writer.writeRecord('m f=much');
  await expect(writer.close()).rejects.toMatchObject({ statusCode: 400, code: 'invalid' });
});

async function startInfluxDb() {
  const directory = scratchDirectory();
  const address = `127.0.0.1:${await freePort()}`;
  const config = `
    reporting-enabled = false
    reporting-disabled = true
    bind-address = "127.0.0.1:0"
    [meta]
    dir = "${directory}/meta"
    [data]
    dir = "${directory}/data"
    wal-dir = "${directory}/wal"
    [monitor]
    store-enabled = false
    [http]
    bind-address = "${address}"
    log-enabled = false`;
  writeFileSync(join(directory, 'influxdb.conf'), config);
  const influxd = startProgram('influxd', ['run', '-config', join(directory, 'influxdb.conf')]);
  influxd.url = `http://${address}`;
  const create = () => ask(influxd, '/query?q=CREATE+DATABASE+d', { method: 'POST' });
  await eventually(async () => expect((await create()).status, influxd.stderr).toBe(200));
  return influxd;
}

/** InfluxDB's points, named as Gaugehouse names them. */
async function storedByInfluxDb(influxd) {
  const query = new URLSearchParams({ db: 'd', epoch: 'ms', q: 'SELECT * FROM /.*/ GROUP BY *' });
  const [{ series }] = JSON.parse((await ask(influxd, `/query?${query}`)).text).results;
  const byKey = {};
  for (const { name, tags, columns, values } of series) {
    for (const [time, ...fields] of values) {
      fields.forEach((value, i) => {
        if (value === null || typeof value === 'string') return;
        const __name__ = columns[i + 1] === 'value' ? name : `${name}_${columns[i + 1]}`;
        const key = keyOf(makeLabels(Object.entries({ ...tags, db: 'd', __name__ })));
        (byKey[key] ??= []).push([time, Number(value)]);
      });
    }
  }
  return byKey;
}

const textOf = (parts, maxLength) => fc.array(fc.constantFrom(...parts), { maxLength }).map((all) => all.join(''));
const seldom = (usual, ...rare) => fc.oneof({ arbitrary: usual, weight: 25 }, fc.constantFrom(...rare));
const NAME_PARTS = ['a', 'B', '7', '.', '-', 'é', '温', '😀', '\\ ', '\\,', '\\x', "'", '#'];
const name = (...more) => textOf([...NAME_PARTS, ...more], 3).map((text) => `n${text}`);

const VALUES = {
  value: fc.double({ noNaN: true, noDefaultInfinity: true }).map(String),
  f: seldom(fc.stringMatching(/^-?\d{1,18}(\.\d{0,18})?([eE][+-]?\d{1,2})?$/), '', '+1', 'NaN', '1.2.3', '1e999', '.5'),
  i: seldom(
    fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n).map((integer) => `${integer}i`),
    '1.5i',
    `${2n ** 63n}i`,
  ),
  b: seldom(fc.constantFrom('t', 'T', 'true', 'True', 'TRUE', 'f', 'F', 'false', 'False', 'FALSE'), 'yes', 'tRue'),
  s: textOf(['x', ' ', ',', '=', '\n', '\\"', '\\\\', '\\t', 'm n=1', 'é'], 6).map((text) => `"${text}"`),
};

/** A field's name begins with its type, which InfluxDB holds a field to. */
const field = fc.constantFrom(...Object.keys(VALUES)).chain((type) => {
  const key = type === 'value' ? fc.constant(type) : name('\\=').map((text) => type + text);
  return fc.tuple(key, VALUES[type]);
});

const point = fc.record({
  measurement: name(),
  tags: fc.array(fc.tuple(name('\\='), seldom(name('\\=', '"'), '', 'a=b')), { maxLength: 3 }),
  fields: fc.uniqueArray(field, { minLength: 1, maxLength: 4, selector: ([key]) => key }),
  gap: fc.constantFrom(' ', ' ', '  '),
  nanoseconds: seldom(fc.stringMatching(/^\d{6}$/), '.5', 'x', '0 1', '00000000'),
});

function lineOf({ measurement, tags, fields, gap, nanoseconds }, index) {
  const pairs = (all) => all.map((pair) => pair.join('='));
  return [[measurement, ...pairs(tags)], pairs(fields), `${1735689600000 + index}${nanoseconds}`].join(gap);
}

test.runIf(hasProgram('influxd', 'influxdb'))('generated lines are stored and refused as by InfluxDB', async () => {
  const [server, influxd] = await Promise.all([serve(), startInfluxDb()]);
  const lines = fc.sample(point, { seed: 1, numRuns: 1500 }).map(lineOf);
  const write = (target, body) => ask(target, '/write?db=d', { method: 'POST', body });
  const [ours, theirs] = await Promise.all([server, influxd].map((target) => write(target, lines.join('\n'))));

  const expected = await storedByInfluxDb(influxd);
  expect(Object.keys(expected).length).toBeGreaterThan(1500);
  expect(await stored(server)).toEqual(expected);
  const refused = theirs.text.split("unable to parse '").length - 1;
  expect(refused).toBeGreaterThan(100);
  expect(ours).toEqual({ status: theirs.status, text: expect.stringContaining(`dropped=${refused}"`) });
});
