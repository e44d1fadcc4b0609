import { beforeAll, describe, expect, test } from 'vitest';
import { histogramOf, STALE_HISTOGRAM } from '../support/histograms.js';
import { readMetric, remoteWrite } from '../support/remote-write.js';
import { ask } from '../support/server.js';
import { connect, infoOf, serveResp } from './client.js';

let server;
let client;
beforeAll(async () => {
  server = await serveResp();
  client = await connect(server);
});

describe('a series with native histograms', () => {
  const receive = (name, times, samples = [], histogram = histogramOf({ zeroCount: 1 })) =>
    remoteWrite(server, [{ labels: { __name__: name }, samples, histograms: times.map((time) => [time, histogram]) }]);
  const histogramTimes = async (name) =>
    (await readMetric(server, name)).flatMap(({ histograms = [] }) => histograms.map(([time]) => time));
  const DUPLICATE = expect.stringContaining('BLOCK');

  test('gives its numbers to reads and rules, and TS.INFO says what is left out', async () => {
    await receive('mixed', [], [[1, 5]]);
    expect(await infoOf(client, 'mixed')).not.toHaveProperty('nativeHistogramsLeftOut');
    await client.pipeline('TS.CREATE counts', 'TS.CREATERULE mixed counts AGGREGATION countAll 10');
    await receive(
      'mixed',
      [12, 30],
      [
        [11, 6],
        [25, 7],
      ],
    );
    expect(await client.pipeline('TS.GET mixed', 'TS.RANGE mixed 10 20', 'TS.RANGE counts - +')).toEqual([
      [25, '7'],
      [[11, '6']],
      [[10, '1']],
    ]);
    expect(await infoOf(client, 'mixed')).toMatchObject({ totalSamples: 3, nativeHistogramsLeftOut: 1 });
  });

  test('has a retention that counts from the newest of them', async () => {
    await receive('kept', [10, 950, 1000]);
    await receive('kept', [5000], [], STALE_HISTOGRAM);
    await client.send('TS.ALTER kept RETENTION 100');
    expect(await histogramTimes('kept')).toEqual([950, 1000, 5000]);
    await receive('kept', [1090]);
    expect(await histogramTimes('kept')).toEqual([1000, 1090, 5000]);
    expect((await receive('kept', [980])).text).toContain('beyond_retention');
    expect(await client.send('TS.ADD kept 980 1')).toContain('older than retention');
    await client.send('TS.ALTER kept RETENTION 0');
    expect(await histogramTimes('kept')).toEqual([1000, 1090, 5000]);
  });

  test('keeps the open bucket of a rule while they move its retention on', async () => {
    await receive('paused', [], [[1, 1]]);
    await client.pipeline(
      'TS.ALTER paused RETENTION 50',
      'TS.CREATE sums',
      'TS.CREATERULE paused sums AGGREGATION sum 10',
    );
    await receive('paused', [500], [[11, 4]]);
    await ask(server, '/api/v1/admin/compact', { method: 'POST' });
    await receive('paused', [], [[510, 1]]);
    expect(await client.send('TS.RANGE sums - +')).toEqual([[10, '4']]);
  });

  test('loses none to a write unless the policy is last', async () => {
    await receive('guarded', [10, 30, 40], [[20, 1]]);
    for (const time of [10, 30]) {
      const add = (policy) => `TS.ADD guarded ${time} 1 ON_DUPLICATE ${policy}`;
      expect(await client.pipeline(...['block', 'sum', 'max', 'first'].map(add))).toEqual([
        DUPLICATE,
        DUPLICATE,
        DUPLICATE,
        time,
      ]);
    }
    await receive('guarded', [50]);
    expect(
      await client.pipeline(
        'TS.ADD guarded 50 1',
        'TS.INCRBY guarded 1 TIMESTAMP 40',
        'TS.INCRBY guarded 1 TIMESTAMP 50',
      ),
    ).toEqual([
      DUPLICATE,
      expect.stringContaining('maximum existing timestamp'),
      expect.stringContaining('cannot increment'),
    ]);
    expect(await client.pipeline('TS.ADD guarded 35 2', 'TS.ADD guarded 40 3 ON_DUPLICATE last')).toEqual([35, 40]);
    expect(await histogramTimes('guarded')).toEqual([10, 30, 50]);
  });

  test('loses those in the range of a TS.DEL, which counts them', async () => {
    await receive('cut', [10, 30, 40, 50], [[20, 1]]);
    expect(await client.pipeline('TS.DEL cut 45 +', 'TS.DEL cut 15 35')).toEqual([1, 2]);
    expect(await histogramTimes('cut')).toEqual([10, 40]);
    expect(await client.pipeline('TS.DEL cut 40 40', 'TS.ADD cut 20 1', 'TS.INCRBY cut 1 TIMESTAMP 21')).toEqual([
      1, 20, 21,
    ]);
  });
});

test('no matcher finds a series by a label of the engine, or misses it for one', async () => {
  await client.send('TS.ADD marked 1000 1 RETENTION 9000 LABELS room hall');
  const has = '__gaugehouse_retention__="1"';
  const data = async (path) => JSON.parse((await ask(server, `/api/v1/${path}`)).text).data;
  expect(
    await client.pipeline(
      'TS.QUERYINDEX __gaugehouse_database__=0',
      'TS.QUERYINDEX room=hall __gaugehouse_database__=',
    ),
  ).toEqual([[], ['marked']]);
  expect(await data(`labels?match[]={${has}}`)).toEqual([]);
  expect(await data(`label/room/values?match[]={${has}}`)).toEqual([]);
  expect((await data('query?time=1&query=marked{__gaugehouse_retention__=""}')).result).toHaveLength(1);
  const { text } = await ask(server, `/api/v1/admin/delete?selector={${has}}`, { method: 'POST' });
  expect([JSON.parse(text), await client.send('KEYS marked')]).toEqual([{ matchedSeries: 0 }, ['marked']]);
});

test('each refused sample is listed with its key and the cause', async () => {
  const own = await serveResp(['--max-series', '1']);
  await (
    await connect(own)
  ).pipeline(
    'TS.ADD pump 100 1 RETENTION 50',
    'TS.ADD pump 100 2',
    'TS.MADD pump 7 1 pump soon 1 valve 1 1',
    'TS.ADD pump 101 fast',
    'TS.ADD pump 101 1 ON_DUPLICATE maybe',
    'TS.INCRBY pump 1 TIMESTAMP 99',
    'TS.ADD fan 1 1',
  );
  const { refusals } = JSON.parse((await ask(own, '/api/v1/admin/refusals')).text);
  expect(refusals.map(({ protocol, reason, message }) => `${protocol} ${reason} ${message}`).sort()).toEqual(
    [
      /^resp beyond_retention pump at 7: .*retention/,
      /^resp duplicate pump at 100: .*policy/,
      /^resp invalid_labels valve at 1: no series/,
      /^resp invalid_timestamp pump at 99: an increment/,
      /^resp invalid_timestamp pump: .*invalid timestamp/,
      /^resp invalid_value pump: .*invalid value/,
      /^resp malformed pump: .*DUPLICATE_POLICY/,
      /^resp too_many_series fan: .*--max-series/,
    ].map((pattern) => expect.stringMatching(pattern)),
  );
});

test('the admin route deletes a series by the key that is shown as its name', async () => {
  await client.pipeline('TS.ADD doomed 1 1', 'TS.ADD spared 1 1');
  const { text } = await ask(server, '/api/v1/admin/delete?selector=doomed', { method: 'POST' });
  expect([JSON.parse(text), await client.send('EXISTS doomed spared')]).toEqual([{ matchedSeries: 1 }, 1]);
});
