import { beforeAll, describe, expect, test } from 'vitest';
import { datasource } from '../grafana/datasource.js';
import { runQuery } from '../promql/run-query.js';
import { expectClose } from '../query/run-query.js';
import { histogramOf } from '../support/histograms.js';
import { pairsOf } from '../support/memory-reader.js';
import { onEveryStore } from '../support/stores.js';
import { DAY, HOUR, MINUTE, Rig, scrapes, SECOND, STALE, START } from './rig.js';

const FIRST = START - 4 * DAY;
const BOUNDARIES = [START - 2 * DAY, START - DAY];
const EVERY = 30 * SECOND;

onEveryStore((kind) => {
  let tiered, plain;

  beforeAll(async () => {
    const of = (name, valueAt, from = FIRST, until = START) => scrapes(name, from + 7 * SECOND, until, EVERY, valueAt);
    const rows = [
      ...of('steady_total', (i) => 1e6 + 60 * i),
      ...of('restarting_total', (i) => (i % 47) ** 2),
      ...of('gauge', (i) => (i === 1000 ? NaN : 50 + Math.round(100 * Math.sin(i)) / 10)),
      ...of('latency', (i) => histogramOf({ positive: [[0, [1e6 + 60 * i]]], sum: i })),
      ...of('brief', (i) => (i < 39 ? 1 : STALE), FIRST + 70 * MINUTE, FIRST + 90 * MINUTE),
    ];
    [tiered, plain] = [await Rig.on(kind).open(), await Rig.open()];
    for (const rig of [tiered, plain]) await rig.write(rows);
    await tiered.configure({ retention: '1d', tiers: '[{step: 10m, keep: 2d}, {step: 1h, keep: forever}]' });
  });

  async function promql(rig, text, when) {
    const { result, warnings } = await runQuery(rig.engine.reader, text, when);
    return { points: result.series.flatMap(pairsOf), warnings: warnings.join() };
  }

  describe('PromQL', () => {
    const exact = [
      'sum',
      'avg',
      'min',
      'max',
      'count',
      'stddev',
      'stdvar',
      'first',
      'last',
      'ts_of_first',
      'ts_of_last',
      'present',
    ];
    test.each([
      ...exact.map((name) => `${name}_over_time(gauge[2h])`),
      ...['rate', 'increase', 'delta'].map((name) => `${name}(restarting_total[1h])`),
      'increase(restarting_total[1d] offset 3h)',
      'count_over_time(latency[1h])',
      'count_over_time(brief[1h])',
      'gauge',
      'histogram_count(latency)',
      'max_over_time(rate(restarting_total[1h])[6h:1h])',
    ])('%s in whole buckets is as from raw samples', async (text) => {
      const hourly = { from: FIRST, to: START, step: HOUR };
      const [found, wanted] = [await promql(tiered, text, hourly), await promql(plain, text, hourly)];
      expectClose(found.points, wanted.points);
      expect([wanted.points.length > 0, found.warnings]).toEqual([true, '']);
    });

    test.each([
      ['rate(steady_total[2m])', 2],
      ['increase(steady_total[5m])', 600],
      ['irate(steady_total[2m])', 2],
      ['deriv(steady_total[2m])', 2],
      ['count_over_time(steady_total[5m])', 10],
      ['count(steady_total)', 1],
      ['count(latency)', 1],
      ['histogram_count(rate(latency[2m]))', 2],
      ['histogram_count(increase(latency[90m]))', 10_800],
    ])('%s shows neither step nor gap across the boundaries', async (text, level) => {
      const range = { from: BOUNDARIES[0] - 3 * HOUR + 11, to: BOUNDARIES[1] + 3 * HOUR, step: 20 * SECOND };
      const { points, warnings } = await promql(tiered, text, range);
      expect(points.length).toBe(Math.floor((range.to - range.from) / range.step) + 1);
      expect(points.filter(([, value]) => !(Math.abs(value / level - 1) < 0.11))).toEqual([]);
      expect(warnings).toMatch(/rollups of 1h and is coarser than asked.*rollups of 10m/);
    });

    test.each([
      'gauge',
      'histogram_count(latency)',
      'rate(restarting_total[5m])',
      'histogram_count(rate(latency[5m]))',
      'irate(steady_total[1m])',
    ])('an instant query of %s agrees with a range query', async (text) => {
      const step = (kind.isEmbedded ? 7 : 229) * MINUTE + 1;
      const range = { from: BOUNDARIES[0] - 2 * HOUR, to: BOUNDARIES[1] + HOUR, step };
      const instants = [];
      for (let time = range.from; time <= range.to; time += range.step)
        instants.push(...(await promql(tiered, text, time)).points);
      expect(instants).toEqual((await promql(tiered, text, range)).points);
    });

    test('a series that lived within one bucket is seen for just as long', async () => {
      const range = { from: FIRST, to: FIRST + 4 * HOUR, step: MINUTE };
      expect((await promql(tiered, 'brief', range)).points).toEqual((await promql(plain, 'brief', range)).points);
    });

    test('says what is approximate, and nothing where raw samples are left', async () => {
      const text = 'quantile_over_time(0.5, gauge[6h])';
      expect((await promql(tiered, text, FIRST + DAY)).warnings).toMatch(/approximate, estimated from rollups of 1h/);
      expect((await promql(tiered, 'gauge[6h]', FIRST + DAY)).warnings).toMatch(/coarser than asked/);
      expect(await promql(tiered, text, START)).toEqual(await promql(plain, text, START));
    });
  });

  describe('range queries', () => {
    // ClickHouse makes such buckets from the raw samples, in the query's own width.
    test.runIf(kind.isEmbedded)(
      'take whole buckets from a tier where raw samples would give the same, and only there',
      async () => {
        const today = { from: START - DAY + 5 * MINUTE, to: START - 1, aggregator: 'avg' };
        const [floats, histograms] = [3, 1];
        expect((await tiered.query({ ...today, width: 2 * HOUR })).read).toEqual({
          buckets: (floats + histograms) * 23,
          samples: floats * 110,
        });
        for (const other of [
          { width: 45 * MINUTE },
          { origin: 1 },
          { aggregator: 'p50' },
          { values: { min: 50, max: 1e9 } },
        ]) {
          expect((await tiered.query({ ...today, width: HOUR, ...other })).read.buckets).toBe(0);
        }
      },
    );

    test.each([['rate'], ['sma(4)'], ['increase', 'scale(2)']])(
      '%s stays level across the boundaries',
      async (...transforms) => {
        const query = { from: FIRST + 90 * MINUTE, to: START - 1, aggregator: 'avg', width: HOUR, transforms };
        const [found, wanted] = [await tiered.query(query), await plain.query(query)];
        expect(found.points.steady_total).toHaveLength(95);
        for (const [i, [, value]] of found.points.steady_total.entries()) {
          expect(value / wanted.points.steady_total[i][1]).toBeCloseTo(1, 2);
        }
      },
    );

    test.each([
      [{ aggregation: 'max', bucket: '2h' }, 0, undefined],
      [{ aggregation: 'max', bucket: '2h' }, 1, ['info', 'the ends of the range take whole rollups of 1h']],
      [{ aggregation: 'max', bucket: '30m' }, 0, ['warning', 'rollups of 1h and is coarser than asked']],
      [{}, 0, ['warning', 'coarser than asked']],
      [{ aggregation: 'p99', bucket: '1d' }, 0, ['warning', 'approximate']],
      [{ aggregation: 'twa', bucket: '1d' }, 0, ['warning', 'approximate']],
      [{ aggregation: 'sum', bucket: '1d', minValue: 50 }, 0, ['warning', 'approximate']],
      [{ source: 'promql', bucket: '5m' }, 0, ['warning', 'coarser than asked']],
    ])('Grafana is told how %j differs', async (payload, offset, notice) => {
      const grafana = await datasource(tiered.engine.reader);
      const range = { from: new Date(FIRST + offset), to: new Date(START) };
      const [{ meta, datapoints }] = await grafana.query('gauge', payload, { range });
      expect(datapoints[0][1]).toBeLessThan(FIRST + HOUR);
      expect(meta?.notices).toEqual(notice && [{ severity: notice[0], text: expect.stringContaining(notice[1]) }]);
    });
  });
});
