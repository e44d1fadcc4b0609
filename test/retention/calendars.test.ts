import { beforeAll, expect, test } from 'vitest';
import { datasource } from '../grafana/datasource.js';
import { runQuery } from '../promql/run-query.js';
import { pairsOf } from '../support/memory-reader.js';
import { onEveryStore } from '../support/stores.js';
import { DAY, HOUR, MINUTE, Rig, scrapes, START } from './rig.js';

// Two weekends lie in these days. Raw samples are left of the last three, which begin on a Sunday.
const FIRST = START - 12 * DAY;
const range = { from: new Date(FIRST), to: new Date(START - 1) };
const HOLES = [FIRST + 3 * DAY + 2 * HOUR, START - 5 * HOUR];

onEveryStore((kind) => {
  let rig, tiered, plain;

  beforeAll(async () => {
    const all = scrapes('meter', FIRST, START, 5 * MINUTE, (i) => i);
    const rows = all.filter(([, time]) => !HOLES.some((hole) => hole <= time && time < hole + HOUR));
    rig = await Rig.on(kind).open();
    const other = await Rig.open();
    for (const one of [rig, other]) await one.write(rows);
    await rig.configure({ retention: '3d', tiers: '[{step: 1h, keep: forever}]' });
    [tiered, plain] = [await datasource(rig.engine.reader), await datasource(other.engine.reader)];
  });

  test.each([
    { bucket: 'day', timezone: 'Europe/Madrid' },
    { bucket: 'week', calendar: 'workweek' },
    { bucket: '6h', calendar: 'workweek', timezone: 'America/New_York' },
  ])('a sum by %j is the same from a tier', async (payload) => {
    const ask = (grafana) => grafana.query('meter', { aggregation: 'sum', ...payload }, { range });
    const [[found], [wanted]] = [await ask(tiered), await ask(plain)];
    expect([found.datapoints, found.meta?.notices]).toEqual([wanted.datapoints, undefined]);
  });

  test('days that begin inside the buckets of a tier are exact while there are raw samples, and said to be coarser before', async () => {
    const ask = (grafana) =>
      grafana.query('meter', { aggregation: 'sum', bucket: 'day', timezone: 'Asia/Kolkata' }, { range });
    const [[found], [wanted]] = [await ask(tiered), await ask(plain)];
    expect(found.datapoints.slice(-2)).toEqual(wanted.datapoints.slice(-2));
    expect(found.meta.notices).toEqual([{ severity: 'warning', text: expect.stringContaining('coarser than asked') }]);
  });

  test.each([
    ['1h', HOLES],
    ['5m', HOLES.slice(1)],
  ])('a tier makes no false gaps at a step of %s', async (bucket, holes) => {
    const [{ rows }] = await tiered.query('meter', { source: 'gaps', bucket, calendar: 'workweek' }, { range });
    expect(rows.map((row) => row.slice(0, 2))).toEqual(holes.map((hole) => [hole, hole + HOUR]));
  });

  test('a smoothed rate over a tier is near the true one, and said to be approximate', async () => {
    const when = { from: FIRST + DAY, to: FIRST + 2 * DAY, step: 6 * HOUR };
    const { result, warnings } = await runQuery(rig.engine.reader, 'rate(meter[6h] smoothed)', when);
    const errors = result.series.flatMap(pairsOf).map(([, rate]) => Math.abs(rate * 300 - 1));
    expect(errors).toHaveLength(5);
    expect(Math.max(...errors)).toBeLessThan(0.2);
    expect(warnings.join()).toContain('approximate');
  });
});
