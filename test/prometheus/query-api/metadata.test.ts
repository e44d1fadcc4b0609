import { describe, expect, test } from 'vitest';
import { Exemplars } from '../../../src/engine/writes/exemplars.js';
import { MetricMetadata } from '../../../src/engine/metric-metadata.js';
import { ALL_TIME } from '../../../src/model/time.js';
import { histogramOf } from '../../support/histograms.js';
import { remoteWriteV2 } from '../../support/remote-write-v2.js';
import { openApi, write } from './api.js';

const samples = [[1000, 1]];

describe('metadata', () => {
  test('comes from 1.0, and is listed within its limits', async () => {
    const api = await openApi();
    expect(await api.data('metadata')).toEqual({});
    const sent = [
      { metricFamilyName: 'up', type: 2, help: 'Old.' },
      { metricFamilyName: 'up', type: 2, help: 'New "süd".' },
      { metricFamilyName: '__proto__', type: 99, unit: 'seconds' },
      { type: 1, help: 'Of nothing.' },
    ];
    await write(api, [], { metadata: [...sent, ...sent] });
    const up = ['New "süd".', 'Old.'].map((help) => ({ type: 'gauge', help, unit: '' }));
    const other = ['__proto__', [{ type: 'unknown', help: '', unit: 'seconds' }]];
    const list = async (parameters) => Object.entries(await api.data('metadata', parameters));
    expect(await list()).toEqual([other, ['up', up]]);
    expect(await list({ limit: -1, limit_per_metric: 1 })).toEqual([other, ['up', [up[0]]]]);
    expect(await list({ limit: 1 })).toEqual([other]);
    expect(await list({ metric: 'up' })).toEqual([['up', up]]);
    expect([await list({ limit: 0 }), await list({ metric: 'down' })]).toEqual([[], []]);
    expect((await api.get('metadata', { limit: 'x' })).body.errorType).toBe('bad_data');
  });

  test('comes from 2.0, under the name of the family', async () => {
    const api = await openApi();
    const series = (name, type, fields = { samples }) => ({
      labels: { __name__: name },
      metadata: { type },
      ...fields,
    });
    await remoteWriteV2(api, [
      ...['wait_bucket', 'wait_sum', 'wait_count'].map((name) => series(name, 3)),
      series('item_count', 3, { histograms: [[1, histogramOf()]] }),
      series('thread_count', 2),
      series('bare', 0),
    ]);
    const types = Object.entries(await api.data('metadata')).map(
      ([name, list]) => `${name} ${list.map(({ type }) => type)}`,
    );
    expect(types).toEqual(['item_count histogram', 'thread_count gauge', 'wait histogram']);
  });

  test('is bounded for a metric and in all', () => {
    const metadata = new MetricMetadata();
    const note = (name, help) => metadata.note({ name, type: 'gauge', help, unit: '' });
    for (let i = 0; i < 20; i++) note('varied', `${i}`);
    note('varied', 'x'.repeat(20_000));
    expect(
      metadata
        .of('varied')
        .map(({ help }) => help)
        .join(),
    ).toBe('19,18,17,16,15,14,13,12,11,10');
    for (let i = 0; i < 3000; i++) note(`m${i}`, 'x'.repeat(16_000));
    expect(['varied', 'm0', 'm2999'].map((name) => metadata.of(name).length)).toEqual([0, 0, 1]);
  });
});

describe('exemplars', () => {
  const [a, b] = ['a', 'b'].map((name) => ({ __name__: name, job: 'api' }));
  const shown = (timestamp, value, id) => ({ labels: { trace_id: id }, value, timestamp });

  test.each([
    ['1.0', write],
    ['2.0', remoteWriteV2],
  ])('come from %s, and are found by any selector of a query', async (_, send) => {
    const api = await openApi();
    const entries = [
      { labels: b, exemplars: [[2500, 0.25, { trace_id: 'early' }]] },
      { labels: b, samples },
      {
        labels: a,
        samples,
        exemplars: [
          [3000, 6, { trace_id: 'y' }],
          [1000, NaN, { trace_id: 'x' }],
        ],
      },
      {
        labels: a,
        exemplars: [
          [1, 1, { trace_id: 'x'.repeat(121) }],
          [1, 1, { '': 'nameless' }],
        ],
      },
      { labels: { __name__: 'no_samples' }, exemplars: [[1, 1]] },
    ];
    await send(api, entries);
    await send(api, entries);
    const find = (query, range) => api.data('query_exemplars', { query, ...range });
    const ofA = { seriesLabels: a, exemplars: [shown(1, 'NaN', 'x'), shown(3, '6', 'y')] };
    const ofB = { seriesLabels: b, exemplars: [shown(2.5, '0.25', 'early')] };
    expect(await find('sum(rate(b[5m])) / {job="api"} + no_samples')).toEqual([ofA, ofB]);
    expect(await find('a or b', { start: 2, end: 2.5 })).toEqual([ofB]);
    expect(await find('1')).toEqual([]);
    expect(await api.data('label/__name__/values')).toEqual(['a', 'b']);

    await api.post('admin/tsdb/delete_series', { 'match[]': '{job="api"}', start: 2.6 });
    expect(await find('a or b')).toEqual([{ ...ofA, exemplars: ofA.exemplars.slice(0, 1) }, ofB]);
  });

  test("answer Grafana's probe, and refuse a bad query or range", async () => {
    const api = await openApi();
    expect(await api.data('query_exemplars', { query: 'test', start: 1.7e12, end: 1.8e12 })).toEqual([]);
    for (const parameters of [{}, { query: 'a{' }, { query: 'a', start: 2, end: 1 }]) {
      expect((await api.post('query_exemplars', parameters)).body.errorType).toBe('bad_data');
    }
  });

  test('are bounded for a series and in all', async () => {
    const exemplars = new Exemplars({ perSeries: 3, total: 5 });
    const offer = (series, ...times) =>
      exemplars.take(
        times.map((timestamp) => ({ series, timestamp, value: 1, labels: new Map() })),
        { findSeries: () => [] },
      );
    const kept = () => [1, 2, 3].map((id) => exemplars.of(id, ALL_TIME).map(({ timestamp }) => timestamp));
    await offer(1, 10);
    await offer(2, 1, 2, 5, 4, 6, 7, 3);
    expect(kept()).toEqual([[10], [5, 6, 7], []]);
    await offer(3, 1, 2, 3);
    expect(kept()).toEqual([[], [6, 7], [1, 2, 3]]);
  });
});
