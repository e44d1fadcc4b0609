import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { expectClose } from '../query/run-query.js';
import { remoteWrite } from '../support/remote-write.js';
import { ask } from '../support/server.js';
import { connect, serveResp } from './client.js';

let server;
let client;
beforeAll(async () => {
  server = await serveResp();
  client = await connect(server);
});

const total = (values) => values.reduce((sum, value) => sum + value, 0);
const squares = (values) => total(values.map((value) => (value - total(values) / values.length) ** 2));

/** Each aggregator once more, in the plainest way. `numbers` are those of the whole series. */
const ORACLES = {
  sum: total,
  avg: (values) => total(values) / values.length,
  min: (values) => Math.min(...values),
  range: (values) => Math.max(...values) - Math.min(...values),
  first: (values) => values[0],
  last: (values) => values.at(-1),
  count: (values) => values.length,
  countNaN: (values) => values.length,
  countAll: (values) => values.length,
  'std.s': (values) => Math.sqrt(squares(values) / Math.max(1, values.length - 1)),
  p100: (values) => Math.max(...values),
  twa(values, start, end, numbers) {
    const [from, to] = [Math.max(start, numbers[0][0]), Math.min(end, numbers.at(-1)[0])];
    const lineAt = (time) => {
      const next = numbers.findIndex(([other]) => other >= time);
      const [[t0, v0], [t1, v1]] = [numbers[Math.max(0, next - 1)], numbers[next]];
      return time === t1 ? v1 : v0 + ((v1 - v0) * (time - t0)) / (t1 - t0);
    };
    const steps = Array.from({ length: to - from }, (_, i) => lineAt(from + i + 0.5));
    return from === to ? values[0] : total(steps) / steps.length;
  },
};

function bucketsOf(samples, { aggregator, width, alignment }) {
  const startOf = (time) => Math.floor((time - alignment) / width) * width + alignment;
  const usable = samples.filter(
    ([, value]) => aggregator === 'countAll' || Number.isNaN(value) === (aggregator === 'countNaN'),
  );
  const all = [...new Set(usable.map(([time]) => startOf(time)))].map((start) => {
    const values = usable.filter(([time]) => startOf(time) === start).map(([, value]) => value);
    return { start, row: [Math.max(0, start), ORACLES[aggregator](values, start, start + width, usable)] };
  });
  const closed = all.filter(({ start }) => start < startOf(samples.at(-1)[0]));
  return { all: all.map(({ row }) => row), closed: closed.map(({ row }) => row) };
}

const numeric = (rows) => rows.map(([time, value]) => [time, Number(value)]);

const time = fc.integer({ min: 0, max: 90 });
const value = fc.oneof({ weight: 3, arbitrary: fc.integer({ min: -20, max: 20 }) }, fc.constant(NaN));
const rule = fc.record({
  aggregator: fc.oneof(fc.constant('twa'), fc.constantFrom(...Object.keys(ORACLES))),
  width: fc.integer({ min: 1, max: 25 }),
  alignment: fc.nat(30),
});
const command = fc.oneof(
  {
    weight: 6,
    arbitrary: fc
      .tuple(time, value, fc.constantFrom('LAST', 'SUM', 'FIRST'))
      .map(([t, v, policy]) => `TS.ADD raw ${t} ${v} ON_DUPLICATE ${policy}`),
  },
  time.map((t) => `TS.INCRBY raw 3 TIMESTAMP ${t}`),
  { weight: 2, arbitrary: fc.tuple(time, fc.nat(30)).map(([from, length]) => `TS.DEL raw ${from} ${from + length}`) },
);
const STALE_MARKER = 0x7ff0000000000002n;
const step = fc.oneof(
  { weight: 4, arbitrary: fc.record({ pipeline: fc.array(command, { minLength: 1, maxLength: 8 }) }) },
  fc.record({
    received: fc.array(fc.tuple(time, fc.oneof(value, fc.constant('stale'))), { minLength: 1, maxLength: 5 }),
  }),
  fc.record({ deleted: fc.tuple(time, fc.nat(30)) }),
);

function bitsOf(number) {
  return number === 'stale' ? STALE_MARKER : new BigUint64Array(Float64Array.of(number).buffer)[0];
}

async function take({ pipeline, received, deleted }) {
  if (pipeline) return client.pipeline(...pipeline);
  const samples = received?.map(([at, number]) => [at, bitsOf(number)]);
  const { status } = await (received
    ? remoteWrite(server, [{ labels: { __name__: 'raw' }, samples }], { bits: true })
    : ask(server, `/api/v1/admin/delete?selector={role="source"}&from=${deleted[0]}&to=${deleted[0] + deleted[1]}`, {
        method: 'POST',
      }));
  expect(status).toBeLessThan(300);
}

test('each closed bucket equals the same aggregation over the raw samples, after any writes and deletes', async () => {
  const property = fc.asyncProperty(
    fc.array(rule, { minLength: 1, maxLength: 3 }),
    fc.array(step, { minLength: 3, maxLength: 10 }),
    async (rules, steps) => {
      const setup = rules.flatMap(({ aggregator, width, alignment }, i) => [
        `TS.CREATE out:${i}`,
        `TS.CREATERULE raw out:${i} AGGREGATION ${aggregator} ${width} ${alignment}`,
      ]);
      await client.pipeline('FLUSHALL', 'TS.CREATE raw LABELS role source', ...setup);
      for (const next of steps) {
        await take(next);
        const samples = numeric(await client.send('TS.RANGE raw - +'));
        for (const [i, { aggregator, width, alignment }] of rules.entries()) {
          const expected = bucketsOf(samples, rules[i]);
          const [closed, latest, queried] = await client.pipeline(
            `TS.RANGE out:${i} - +`,
            `TS.RANGE out:${i} - + LATEST`,
            `TS.RANGE raw - + ALIGN ${alignment} AGGREGATION ${aggregator} ${width}`,
          );
          expectClose(numeric(closed), expected.closed, 'closed');
          expectClose(numeric(latest), expected.all, 'with LATEST');
          expectClose(numeric(queried), expected.all, 'queried');
        }
      }
    },
  );
  await fc.assert(property, { seed: 4, numRuns: 150 });
});

test('a rule loses nothing to a retention that is shorter than its bucket', async () => {
  await client.pipeline('FLUSHALL', 'TS.CREATE raw RETENTION 10', 'TS.CREATE sum', 'TS.CREATE twa');
  await client.pipeline('TS.CREATERULE raw sum AGGREGATION sum 100', 'TS.CREATERULE raw twa AGGREGATION twa 100');
  for (let at = 5; at < 330; at += 20) {
    await client.send(`TS.ADD raw ${at} ${at}`);
    if (at % 60 === 25) await ask(server, '/api/v1/admin/compact', { method: 'POST' });
  }
  expect(await client.pipeline('TS.RANGE raw - +', 'TS.RANGE sum - +', 'TS.RANGE twa - +')).toEqual([
    [[325, '325']],
    [
      [0, '225'],
      [100, '725'],
      [200, '1225'],
    ],
    [
      [0, '52.5'],
      [100, '150'],
      [200, '250'],
    ],
  ]);
});

test('COUNT and the direction only choose among the rows of the whole range', async () => {
  const aggregators = fc.array(fc.constantFrom(...Object.keys(ORACLES)), { minLength: 1, maxLength: 3 });
  const options = fc.tuple(
    time,
    time,
    aggregators,
    fc.integer({ min: 1, max: 20 }),
    fc.boolean(),
    fc.integer({ min: 1, max: 4 }),
  );
  const property = fc.asyncProperty(
    fc.array(fc.tuple(time, value), { maxLength: 15 }),
    options,
    async (samples, [a, b, names, width, empty, count]) => {
      const query = `raw ${Math.min(a, b)} ${Math.max(a, b)} AGGREGATION ${names} ${width}${empty ? ' EMPTY' : ''}`;
      const writes = samples.map(([at, number]) => `TS.ADD raw ${at} ${number}`);
      const reads = [`TS.RANGE ${query}`, `TS.RANGE ${query} COUNT ${count}`, `TS.REVRANGE ${query} COUNT ${count}`];
      const [all, oldest, newest] = (await client.pipeline('FLUSHALL', 'TS.CREATE raw', ...writes, ...reads)).slice(-3);
      expect(oldest).toEqual(all.slice(0, count));
      expect(newest).toEqual(all.toReversed().slice(0, count));
    },
  );
  await fc.assert(property, { seed: 4, numRuns: 300 });
});
