import { afterEach, describe, expect, test, vi } from 'vitest';
import { UnavailableError } from '../../src/model/errors.js';
import { rulesOf, startReceiver } from './receiver.js';

const MINUTE = 60_000;
const realNow = Date.now;
function skipTo(milliseconds) {
  vi.spyOn(Date, 'now').mockImplementation(() => realNow() + milliseconds);
}
afterEach(() => vi.restoreAllMocks());

const ONE_OF_EACH = ['c:2|c', 'g:7|g', 's:x|s', 't:2:4:4:4:5:5:7:9|ms'];

test('each type gives its series, in a busy interval and in an idle one', async () => {
  const { flush } = startReceiver();
  const running = { c_total: 2, g: 7, t_count: 8, t_sum: 40 };
  expect(await flush(...ONE_OF_EACH)).toEqual({
    ...running,
    ...{ c: 2, s: 1, t_min: 2, t_max: 9, t_mean: 5, t_stddev: expect.closeTo(2, 12) },
    ...{ 't{quantile="0.5"}': 4, 't{quantile="0.9"}': 9, 't{quantile="0.95"}': 9, 't{quantile="0.99"}': 9 },
  });
  expect(await flush()).toEqual({ ...running, c: 0, s: 0 });
  const next = { c: 1, c_total: 3, g: 8, s: 1, t_count: 9, t_sum: 43, t_max: 3, t_stddev: 0 };
  expect(await flush('c:1|c', 'g:+1|g', 's:x|s', 't:3|ms')).toMatchObject(next);
});

test('quantiles and buckets can be chosen', async () => {
  const { flush } = startReceiver({ statsdQuantiles: '0.999,0.25', statsdBuckets: '1e6,10,0.00001,+Inf' });
  await flush('t:10|ms');
  const stored = await flush('t:0:11:2e6|ms|@0.5');
  expect(Object.entries(stored).filter(([series]) => series.includes('{'))).toEqual([
    ['t_bucket{le="1e-05"}', 2],
    ['t_bucket{le="10"}', 3],
    ['t_bucket{le="1e+06"}', 5],
    ['t_bucket{le="+Inf"}', 7],
    ['t{quantile="0.25"}', 0],
    ['t{quantile="0.999"}', 2e6],
  ]);
});

test('spellings of one key add up', async () => {
  const stored = await startReceiver().flush('a:1|c|#x:1,y:2', 'a:1|c|#y:2,x:1', 'a,x=1,y=2:1|c', 'a:1|c|#x:1');
  expect(stored).toMatchObject({ 'a{x="1",y="2"}': 3, 'a{x="1"}': 1 });
});

test('a line with a time of its own is stored at that time and at no other', async () => {
  const { intake, flush } = startReceiver();
  await flush('c:2|c|T1700000000', 'g:-5|g|T1700000001', '_sc|up|1|d:1700000002');
  await flush('c:3|c|@0.5|T1700000000');
  expect(intake.rows.filter(([series]) => series !== 'c_total')).toEqual([
    ['c', 1700000000000, 2],
    ['g', 1700000001000, -5],
    ['up', 1700000002000, 1],
    ['c', 1700000000000, 8],
  ]);
  expect(await flush()).toEqual({ c_total: 8 });
});

test('an idle key expires, and starts from 0 when it is back', async () => {
  const { flush } = startReceiver({ statsdExpiry: '10m' });
  const busy = Array.from({ length: 30 }, (_, i) => `busy${i}:1|g`);
  await flush(...ONE_OF_EACH, ...busy);
  skipTo(8 * MINUTE);
  expect(await flush(...busy)).toMatchObject({ c_total: 2, g: 7 });
  skipTo(11 * MINUTE);
  expect(Object.keys(await flush())).toEqual(busy.map((line) => line.split(':')[0]));
  expect(await flush('c:1|c', 'g:+1|g', 's:5|g')).toMatchObject({ c_total: 1, g: 1, s: 5 });
});

test('a line counts even if the expiry is shorter than the interval', async () => {
  const { flush } = startReceiver({ statsdExpiry: '1ms' });
  expect(await flush('g:1|g')).toEqual({ g: 1 });
  expect(await flush()).toEqual({});
});

test('new keys beyond the limit are refused until others expire', async () => {
  const { flush, refused } = startReceiver({ statsdMaxKeys: 3 });
  const long = 'b'.repeat(1500);
  expect(await flush('a:1|g', `${long}:1|g`, 'c:1|g', 'a:2|g')).toEqual({ a: 2, [long]: 1 });
  expect(refused()).toEqual({ too_many_series: 1 });
  skipTo(61 * MINUTE);
  await flush('a:3|g');
  expect(await flush('c:4|g')).toEqual({ a: 3, c: 4 });
});

test('a key keeps its count through more spellings than are remembered', async () => {
  const { send, flush } = startReceiver({ statsdMaxKeys: 1 });
  for (let container = 0; container < 70_000; container++) send(`a:1|c|c:${container}`);
  expect(await flush()).toEqual({ a: 70_000, a_total: 70_000 });
});

test.each([
  ['x:1|c', 'x:1|g'],
  ['x:1|g', 'x:1|s'],
  ['x:1|c', 'x_total:1|c'],
  ['x:1|ms|#k:v', 'x_max:1|g|#k:v'],
])('%s and %s would share a series, so the first keeps it', async (...lines) => {
  for (const [first, second] of [lines, lines.toReversed()]) {
    const { flush, refused } = startReceiver();
    expect(await flush(first, second)).toEqual(await startReceiver().flush(first));
    expect(refused()).toEqual({ type_conflict: 1 });
  }
});

describe('a store that fails', () => {
  function startFailing() {
    const store = { fails: () => true };
    const beforeStore = () => {
      if (store.fails()) throw new UnavailableError('the disk is full');
    };
    return { store, ...startReceiver({ beforeStore }) };
  }

  test('loses no count, and is reported once', async () => {
    const { store, intake, flush, reports } = startFailing();
    for (const count of [1, 2, 4]) expect(await flush(`c:${count}|c`)).toEqual({});
    store.fails = () => false;
    await flush('c:8|c');
    const [first, second] = new Set(intake.rows.map(([, time]) => time));
    expect(intake.rows).toEqual([
      ['c', first, 1],
      ['c_total', first, 1],
      ['c', second, 14],
      ['c_total', second, 15],
    ]);
    expect(reports).toEqual(['StatsD input is held back until it can be stored: the disk is full']);
  });

  test('now and then loses nothing of large flushes, even of what comes during them', async () => {
    const { store, intake, receiver, send, flush } = startFailing();
    let writes = 0;
    store.fails = () => {
      send('during:1|c');
      return ++writes % 4 === 0;
    };
    for (let round = 0; round < 8; round++) await flush(...Array.from({ length: 3000 }, (_, i) => `k${i}:1|c`));
    store.fails = () => false;
    await receiver.close();
    const sum = (pattern) => intake.rows.reduce((total, [key, , value]) => total + (pattern.test(key) ? value : 0), 0);
    expect([sum(/^k\d+$/), sum(/^during$/)]).toEqual([24_000, writes]);
  });

  test('holds senders up once too many timed lines wait', async () => {
    const { store, intake, receiver, send, flush } = startFailing();
    let sent = 0;
    while (!receiver.crowded && sent < 1e6) send(...Array.from({ length: 1024 }, () => `g:1|g|T${++sent}`));
    expect(sent).toBe(262_144);
    await flush();
    const { crowded } = receiver;
    expect(crowded).toBeDefined();
    store.fails = () => false;
    await Promise.all([receiver.flush(), crowded]);
    expect([intake.rows.length, receiver.crowded]).toEqual([sent, undefined]);
  });

  test('to the end has the loss reported', async () => {
    const { receiver, send, reports } = startFailing();
    send('c:1|c');
    await receiver.close();
    expect(reports.at(-1)).toBe('the StatsD input since the last stored flush is lost: the disk is full');
  });
});

describe('under a rule', () => {
  test('a counter is cumulative under the mapped name, and cannot fall', async () => {
    const { flush, refused } = startReceiver({ rules: ['match: api.*, name: hits_total, labels: {route: $1}'] });
    expect(await flush('api.a:2|c', 'api.a:1|c|@0.5|T1700000000')).toEqual({ 'hits_total{route="a"}': 4 });
    expect(await flush('api.a:1|c', 'api.a:-1|c')).toEqual({ 'hits_total{route="a"}': 5 });
    expect(refused()).toEqual({ unsupported_value: 1 });
  });

  test('a timer is in seconds, and a histogram as sent', async () => {
    const { flush } = startReceiver({ rules: ['match: t, name: t, observer_type: histogram, buckets: [0.009]'] });
    const expected = { t_count: 4, t_sum: 6.009, 't_bucket{le="0.009"}': 1, 't_bucket{le="+Inf"}': 4 };
    expect(await flush('t:9|ms', 't:2|h|@0.3')).toEqual(expected);
  });

  test('names that meet in one series each keep their own scale', async () => {
    const { flush } = startReceiver({ rules: ['match: kb, name: bytes, scale: 1000', 'match: b, name: bytes'] });
    expect(await flush('kb:2|g', 'b:+5|g', 'kb:-1|g')).toEqual({ bytes: 1005 });
  });

  test("the labels are the exporter's", async () => {
    const { flush } = startReceiver({ rules: ['match: a, name: a'] });
    expect(await flush('a:1|g|#k8s.pod:p,bare|c:ab')).toEqual({ 'a{container_id="ab",k8s_pod="p"}': 1 });
  });

  test('types can be told apart or dropped', async () => {
    const { intake, flush } = startReceiver({
      rules: ['match: x, match_metric_type: gauge, name: level', 'match: x, match_metric_type: timer, action: drop'],
    });
    expect(await flush('x:1|c', 'x:2|g', 'x:3:4|ms')).toEqual({ x: 1, x_total: 1, level: 2 });
    expect(intake.tallies.get('lines_dropped_by_rule')).toBe(1);
  });

  test("a summary's quantiles cover the last ten minutes", async () => {
    const { flush } = startReceiver({ rules: ['match: t, name: t'] });
    const highest = async (minutes, ...lines) => {
      skipTo(minutes * MINUTE);
      return (await flush(...lines))['t{quantile="0.99"}'];
    };
    expect(await highest(0, 't:900|ms')).toBe(0.9);
    expect(await highest(3)).toBe(0.9);
    expect(await highest(6, 't:100|ms')).toBe(0.9);
    expect(await highest(9)).toBe(0.9);
    expect(await highest(11)).toBe(0.1);
    expect(await highest(17)).toBeUndefined();
    expect(await flush()).toEqual({ t_count: 2, t_sum: 1 });
  });

  test('ttl takes the place of the expiry', async () => {
    const { flush } = startReceiver({ rules: ['a, ttl: 1m', 'b', 'c, ttl: 0'].map((m) => `name: $0, match: ${m}`) });
    await flush('a:1|g', 'b:1|g', 'c:1|g');
    skipTo(2 * MINUTE);
    expect(await flush()).toEqual({ b: 1, c: 1 });
    skipTo(1000 * MINUTE);
    expect(await flush()).toEqual({ c: 1 });
  });

  test('new rules keep running totals, and a key that they reshape loses nothing', async () => {
    const histogram = (bound) => `match: t, name: t, observer_type: histogram, buckets: [${bound}]`;
    const { intake, mapping, send, flush, refused } = startReceiver({ rules: ['match: c, name: n', histogram(1)] });
    send('c:1|c', 't:1:1|h', 'g:1|g');
    mapping.replace(rulesOf(['match: c, name: n, scale: 10', histogram(2), 'match: g, name: renamed']));
    expect(await flush('c:1|c', 't:2|h', 'g:2|g')).toMatchObject({ n: 11, 't_bucket{le="2"}': 1, renamed: 2 });
    const counts = intake.rows.filter(([series]) => series === 't_count').sort((a, b) => a[1] - b[1]);
    expect(counts.map(([, , value]) => value)).toEqual([2, 1]);
    expect(refused()).toEqual({});
  });
});
