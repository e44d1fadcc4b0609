import fc from 'fast-check';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { parseAggregator } from '../../src/aggregate/aggregators.js';
import { fixedBuckets } from '../../src/aggregate/buckets.js';
import { PointBudget } from '../../src/query/limits.js';
import { readSeriesPoints } from '../../src/query/series-points.js';
import { DAY, HOUR, MINUTE, scrapes, SECOND, STALE } from '../retention/rig.js';
import { histogramOf } from '../support/histograms.js';
import { pairsOf } from '../support/memory-reader.js';
import { engineOn, writeRows } from '../support/store.js';
import { onEveryClickHouse } from '../support/stores.js';

const noise = fc.sample(fc.integer({ min: -1e9, max: 1e9 }), { seed: 9, numRuns: 2000 });
const cycle =
  (...values) =>
  (i) =>
    values[i % values.length];
/** ClickHouse can aggregate all of these, and of the next only some. */
const ORDINARY = {
  counter: (i) => 1e15 + 3 * i,
  decimals: (i) => noise[i] / 1000,
  magnitudes: (i) => noise[i] * 10 ** ((i % 19) - 12),
  cancelling: cycle(1e16, 1, 1, -1e16, 0.125),
  holes: (i) => cycle(NaN, STALE, i / 7, histogramOf())(Math.floor(i / 50)),
};
const AWKWARD = {
  zeros: cycle(0, -0, -0, 0, 0),
  huge: cycle(1.5e308, 1.5e308, -1.5e308),
  tiny: cycle(1e-300, 5e-324),
  infinite: cycle(Infinity, 1, -Infinity),
};

onEveryClickHouse(({ site: newSite }) => {
  let aggregating, paging, streaming;

  beforeAll(async () => {
    const site = newSite();
    const aggregateFrom = { stepMs: 0, seriesMs: 0 };
    aggregating = await site.open({ aggregateFrom });
    paging = await site.open({ aggregateFrom, pageBytes: 8000 });
    streaming = await site.open({ aggregateFrom: { stepMs: Infinity, seriesMs: Infinity } });
    const rows = Object.entries({ ...ORDINARY, ...AWKWARD }).flatMap(([name, valueAt]) =>
      scrapes(name, -10 * HOUR, 10 * HOUR, 37 * SECOND, valueAt),
    );
    const engine = engineOn(streaming);
    await writeRows(engine, [...rows, ...scrapes('short', 0, HOUR, 10 * MINUTE)]);
    // What is overwritten or deleted must not count.
    await writeRows(engine, scrapes('counter', -10 * HOUR, 0, 74 * SECOND, cycle(5)));
    await streaming.deleteSamples(await streaming.select([]), { from: 2 * HOUR + 5 * MINUTE, to: 4 * HOUR });
    return () => Promise.all([aggregating, paging, streaming].map((store) => store.close()));
  });

  async function ask(store, { aggregator, width, origin, onlyAbove, keeps, from = -DAY, to = DAY }) {
    const series = await store.describe(await store.select([]));
    const keyOf = (id) => series.find((one) => one.id === id).key;
    const [points, leftOut, aggregated] = [{}, new Set(), new Set()];
    const reader = {
      async *scan(...args) {
        for await (const run of store.scan(...args)) {
          if (run.rollup) aggregated.add(keyOf(run.id));
          yield run;
        }
      },
    };
    const limits = { maxQuerySeries: 1e4, maxQueryPoints: 1e7 };
    const onHistogramsLeftOut = (id) => leftOut.add(keyOf(id));
    const context = { reader, limits, budget: new PointBudget(limits), onHistogramsLeftOut };
    const aggregation = { aggregator: parseAggregator(aggregator), buckets: fixedBuckets(width, origin), onlyAbove };
    const steps = { range: { from, to }, aggregation, within: keeps && [{ ...fixedBuckets(HOUR), keeps }] };
    for await (const one of readSeriesPoints(
      series.map(({ id }) => id),
      steps,
      context,
    ))
      points[keyOf(one.id)] = pairsOf(one.points);
    return { answer: { points, leftOut }, aggregated: [...aggregated] };
  }

  test.each([
    ...['count', 'sum', 'avg', 'min', 'max', 'range', 'first', 'last'].map((aggregator) => ({
      aggregator,
      width: HOUR,
    })),
    { aggregator: 'sum', width: 7 * MINUTE, from: -3 * HOUR + 11, to: 9 * HOUR - 13 },
    { aggregator: 'avg', width: 3 * HOUR, origin: 30 * MINUTE, onlyAbove: 6 },
    { aggregator: 'sum', width: 9 * DAY, origin: -2 * DAY },
    { aggregator: 'max', width: DAY, from: HOUR + 1, to: 2 * HOUR - 1, keeps: (hour) => hour === 1 },
    { aggregator: 'avg', width: 2 * MINUTE, from: -3 * HOUR, to: HOUR, isPaged: true },
  ])('ClickHouse gives the streamed answer to %j, bit for bit', async (query) => {
    const [found, wanted] = [await ask(query.isPaged ? paging : aggregating, query), await ask(streaming, query)];
    expect(found.answer).toEqual(wanted.answer);
    expect([found.aggregated, wanted.aggregated]).toEqual([expect.arrayContaining(Object.keys(ORDINARY)), []]);
  });

  test('a sum that cancels is exact, where the streamed one is only close', async () => {
    const store = await newSite().open({ aggregateFrom: { stepMs: 0, seriesMs: 0 } });
    onTestFinished(() => store.close());
    const valueAt = cycle(1e16, 1, 1, -1e16, 0.1);
    await writeRows(engineOn(store), scrapes('cancelling', 0, 500 * SECOND, SECOND, valueAt));
    const { answer } = await ask(store, { aggregator: 'sum', width: HOUR });
    expect(answer.points).toEqual({ cancelling: [[0, 210]] });
  });

  test.each(['var.p', 'p50', 'twa'])('%s is streamed', async (aggregator) => {
    expect((await ask(aggregating, { aggregator, width: HOUR })).aggregated).toEqual([]);
  });
});
