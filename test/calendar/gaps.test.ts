import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { planCalendar } from '../../src/aggregate/calendar-plan.js';
import { findGaps, selectForGaps } from '../../src/query/gaps.js';
import { PointBudget } from '../../src/query/limits.js';
import { client } from '../grafana/datasource.js';
import { blockOf } from '../support/docs.js';
import { histogramOf } from '../support/histograms.js';
import { memoryReader, STALE } from '../support/memory-reader.js';
import { remoteWrite } from '../support/remote-write.js';
import { ask, serve } from '../support/server.js';
import { SEED } from './zones.js';

const HOUR = 3_600_000;
const june = (day, hour = 0) => Date.UTC(2024, 5, day, hour);
const on = (...days) => days.map((day) => [june(day, 16), 1]);

test('the gaps are the buckets of the calendar that hold no number or histogram', async () => {
  const hour = fc.integer({ min: 0, max: 400 });
  const value = fc.constantFrom(0, 1, NaN, STALE, histogramOf({ zeroCount: 1 }));
  const samples = fc.uniqueArray(fc.tuple(hour, value), { selector: ([at]) => at, size: 'medium' });
  const shape = fc.tuple(fc.constantFrom(1, 6, 24), fc.boolean());
  const property = fc.asyncProperty(samples, hour, hour, hour, shape, async (given, a, b, now, [step, onWeekdays]) => {
    const [from, to] = [Math.min(a, b), Math.max(a, b)];
    const stored = given.toSorted(([x], [y]) => x - y).map(([at, one]) => [june(3, at), one]);
    const limits = { maxQuerySeries: 1, maxQueryPoints: 1e5 };
    const context = {
      reader: memoryReader([{ labels: { a: 'b' }, samples: stored }]),
      limits,
      budget: new PointBudget(limits),
    };
    const plan = planCalendar({ calendar: onWeekdays ? 'workweek' : undefined }, context);
    const buckets = plan.bucketsOf(step * HOUR);
    const range = { from: june(3, from), to: june(3, to) };
    const query = { range, buckets, within: plan.within(buckets), now: june(3, now) };
    const [found] = await findGaps(await selectForGaps([], context), query, context);

    const all = Array.from({ length: to - from + 1 }, (_, i) => from + i).filter(
      (at) => at % step === 0 && (!onWeekdays || at % 168 < 120),
    );
    const present = all.filter((start) =>
      given.some(([at, one]) => at - (at % step) === start && one !== STALE && !Number.isNaN(one)),
    );
    const expected = all.filter((start) => start + step <= now || start <= present.at(-1));
    const missing = expected.filter((start) => !present.includes(start));
    const inHours = (times) => times.map((time) => (time - june(3)) / HOUR);
    expect([found.expected.length, found.missing]).toEqual([expected.length, missing.length]);
    expect(inHours(found.gaps.flatMap(({ points }) => [...points]))).toEqual(missing);
    expect(inHours(found.gaps.map((gap) => gap.from))).toEqual(missing.filter((at) => !missing.includes(at - step)));
    expect(inHours(found.gaps.map((gap) => gap.to))).toEqual(
      missing.map((at) => at + step).filter((at) => !missing.includes(at)),
    );
  });
  await fc.assert(property, { ...SEED, numRuns: 200 });
});

let server;
beforeAll(async () => {
  server = await serve(['--max-query-points', '100000']);
  await remoteWrite(server, [
    { labels: { __name__: 'price', ticker: 'KO' }, samples: on(3, 4, 7, 10, 11) },
    { labels: { __name__: 'meter', at: 'whole' }, samples: on(6, 7, 10) },
    { labels: { __name__: 'meter', at: 'torn' }, samples: on(6, 8, 9) },
    { labels: { __name__: 'meter', at: 'dead' }, samples: on(-100) },
    { labels: { __name__: 'latency' }, histograms: [[june(6, 1), histogramOf({ zeroCount: 1 })]] },
    { labels: { __name__: 'pulse' }, samples: [0, 1, 2, 3, 6, 7, 8, 9].map((hour) => [june(6, hour) + 5, 1]) },
  ]);
});

describe('over HTTP', () => {
  const WEEK = { selector: 'meter', from: '2024-06-06', to: '2024-06-10', calendar: 'workweek' };
  const post = (parameters) =>
    ask(server, '/api/v1/gaps', { method: 'POST', body: JSON.stringify({ ...WEEK, ...parameters }) });
  const gapsOf = async (parameters) => JSON.parse((await post(parameters)).text);

  test('the example of the manual', async () => {
    const { text } = await ask(server, /9201(.*)'/.exec(blockOf('gaps.md', 'curl'))[1]);
    expect(JSON.parse(text)).toEqual(JSON.parse(blockOf('gaps.md', '"complete"')));
  });

  test('a weekend is neither data nor a gap, and a silent series is reported', async () => {
    const monday = { from: june(10), to: june(11), missing: 1 };
    const { series } = await gapsOf({ detail: 'gaps' });
    expect(series.map(({ labels, complete, gaps }) => [labels.at, complete, gaps])).toEqual([
      ['dead', false, [{ from: june(6), to: june(8), missing: 2 }, monday]],
      ['torn', false, [{ from: june(7), to: june(8), missing: 1 }, monday]],
      ['whole', true, []],
    ]);
  });

  test.each([
    [{ selector: 'meter{at="whole"}' }, true, [[3, 0]]],
    [{ selector: 'meter{at="whole"}', timezone: 'Asia/Tokyo' }, false, [[3, 2]]],
    [{ selector: 'meter{at="whole"}', calendar: '', step: 'day' }, false, [[5, 2]]],
    [{ selector: 'meter{at="whole"}', from: '2024-06-08', to: '2024-06-09' }, true, [[0, 0]]],
    [{ selector: 'pulse', step: '1h', to: '2024-06-06T09:00' }, false, [[10, 2]]],
    [
      { selector: 'pulse', step: '3h', from: '2024-06-06T01:00', to: '2024-06-06T09:00', align: 'start' },
      true,
      [[3, 0]],
    ],
    [{ selector: 'latency' }, false, [[3, 2]]],
    [{ selector: 'nothing' }, false, []],
  ])('%j', async (parameters, complete, counts) => {
    const answer = await gapsOf({ ...parameters, detail: 'series' });
    expect([answer.complete, answer.series.map(({ expected, missing }) => [expected, missing])]).toEqual([
      complete,
      counts,
    ]);
  });

  test.each([
    [{ selector: '' }, 'selector is missing'],
    [{ from: '' }, 'from is missing'],
    [{ from: '2025-01-01' }, 'from is later than to'],
    [{ calendar: '' }, 'give a step'],
    [{ calendar: 'lunar' }, '"lunar" is not a calendar'],
    [{ step: '0s' }, 'step: "0s" is shorter than 1ms'],
    [{ timezone: 'Mars' }, 'timezone: "Mars" is not a time zone'],
    [{ start: 1 }, '"start" is not a parameter'],
    [{ step: '1s' }, '--max-query-points'],
  ])('%j is refused', async (parameters, why) => {
    expect(await post(parameters)).toEqual({ status: 400, text: expect.stringContaining(why) });
  });
});

describe('in Grafana', () => {
  const frames = (payload, refId = 'A', target = 'meter{at!="dead"}') =>
    client(`${server.url}/grafana`).get('/query', {
      range: { from: june(6), to: june(10) },
      targets: [
        { refId, target, payload: { ...JSON.parse(blockOf('gaps.md', '"source"')), legend: '{{at}}', ...payload } },
      ],
    });
  const tableOf = ([{ columns, rows }]) => [columns.map(({ text }) => text), ...rows];

  test('a table has a row for each gap', async () => {
    expect(tableOf(await frames())).toEqual([
      ['Time', 'End', 'Series', 'at', 'Missing'],
      [june(7), june(8), 'torn', 'torn', 1],
      [june(10), june(11), 'torn', 'torn', 1],
    ]);
  });

  test('a summary has a row for each series', async () => {
    expect(tableOf(await frames({ format: 'summary' }))).toEqual([
      ['Series', 'at', 'Complete', 'Expected', 'Missing', 'Gaps'],
      ['torn', 'torn', false, 3, 2, 2],
      ['whole', 'whole', true, 3, 0, 0],
    ]);
  });

  test('an annotation has a region for each gap', async () => {
    expect(tableOf(await frames({}, 'Anno'))).toEqual([
      ['time', 'timeEnd', 'title', 'text', 'tags'],
      [june(7), june(8), 'torn', '1 point missing', ['at:torn']],
      [june(10), june(11), 'torn', '1 point missing', ['at:torn']],
    ]);
  });

  test('a series is 1 where a point is missing', async () => {
    const series = await frames({ format: 'timeseries' });
    expect(series.map(({ datapoints }) => datapoints.map(([value]) => value))).toEqual([
      [0, 1, 1],
      [0, 0, 0],
    ]);
  });

  test('without a step, the spacing of the samples is taken', async () => {
    const [{ rows }] = await frames({ calendar: '' }, 'A', 'pulse');
    expect(rows[0]).toEqual([june(6, 4), june(6, 6), 'pulse', 2]);
  });

  test.each([
    [{ reduce: 'sum' }, 'reduce does not go with the source gaps'],
    [{ source: 'series', format: 'summary' }, 'summary goes only with the source gaps'],
  ])('%j is refused', async (payload, why) => {
    await expect(frames(payload)).rejects.toThrow(why);
  });
});
