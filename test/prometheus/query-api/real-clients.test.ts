import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { blockOf } from '../../support/docs.js';
import { histogramOf } from '../../support/histograms.js';
import { memoryReader } from '../../support/memory-reader.js';
import { eventually, scratchDirectory, startProgram } from '../../support/programs.js';
import { configFile, startPrometheus } from '../../support/prometheus.js';
import { hasProgram } from '../../support/requirements.js';
import { serve } from '../../support/server.js';
import { client, openApi, seriesAt, write } from './api.js';
import { END, FLEET, START } from './fleet.js';

let ours;
beforeAll(async () => {
  ours = client(await serve());
  await write(ours, FLEET);
  await write(ours, seriesAt(Date.now(), { __name__: 'up', job: 'live' }));
});

/** A block of the page, with nothing changed but the address. */
function documented(marker, { url } = ours) {
  return blockOf('prometheus-api.md', marker).replaceAll('127.0.0.1:9201', new URL(url).host);
}

function wordsOf(command) {
  return command.match(/'[^']*'|\S+/g).map((word) => word.replaceAll("'", ''));
}

describe.runIf(hasProgram('promtool', 'prometheus'))('promtool', () => {
  const run = async (command) => {
    const [name, ...args] = wordsOf(command.replace('URL', ours.url));
    const program = startProgram(name, args);
    return `${await program.exited} ${program.stdout}${program.stderr}`;
  };
  const range = `--start=${START} --end=${END}`;

  test('runs the documented query', async () => {
    expect(await run(documented('promtool'))).toMatch(/^0 \{job="live"\} => 1 @\[\d+(\.\d+)?\]\n$/);
  });

  test.each([
    [`instant --time=${END} URL 'up == 0'`, `0 up{dc="us", host="db", job="node"} => 0 @[${END}]\n`],
    [`instant --time=4.5 URL 1/0`, '0 scalar: +Inf @[4.5]\n'],
    [`range ${range} --step=15m URL sum(up)`, `0 {} =>\n3 @[${START + 900}]\n2 @[${END}]\n`],
    [`series ${range} --match=odd --match=brief URL`, '0 {__name__="brief", room="süd \\"1\\""}\n{__name__="odd"}\n'],
    [`labels ${range} URL host`, '0 db\nweb.1\nwebx1\n'],
    [`labels --match=up{job="live"} URL job`, '0 live\n'],
    [`instant URL 'up +'`, /^1 query error: bad_data: invalid parameter "query": 1:5: parse error/],
    [`instant --time=${END} URL up*on()up`, /^1 query error: execution: /],
  ])('query %s', async (command, output) => {
    expect(await run(`promtool query ${command}`)).toEqual(
      output instanceof RegExp ? expect.stringMatching(output) : output,
    );
  });
});

test.runIf(hasProgram('vmalert', 'victoria-metrics'))('vmalert fires an alert and records a rule', async () => {
  const alerts = [];
  const notifier = createServer(async (request, response) => {
    alerts.push(...(await json(request).catch(() => [])));
    response.end();
  });
  await once(notifier.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void notifier.close());
  const server = client(await serve());
  // vmalert may evaluate a little in the past.
  await write(server, seriesAt(Date.now() - 60_000, { __name__: 'up', host: 'a' }, { __name__: 'up', host: 'b' }));
  const rules = [
    { record: 'all:up:sum', expr: 'sum(up)' },
    { alert: 'Both', expr: 'sum(up) > 1', annotations: { summary: '{{ $value }} are up' } },
    { alert: 'Never', expr: 'up == 0' },
  ];
  const [command, ...flags] = wordsOf(
    blockOf('prometheus-api.md', 'vmalert -')
      .replaceAll('http://127.0.0.1:9201', server.url)
      .replace(':9093', `:${notifier.address().port}`)
      .replace('rules.yml', configFile(JSON.stringify({ groups: [{ name: 'all', interval: '1s', rules }] }))),
  );
  const hurried = ['-httpListenAddr=127.0.0.1:0', '-remoteWrite.flushInterval=200ms'];
  const vmalert = startProgram(command, [...flags, ...hurried], { cwd: scratchDirectory() });

  await eventually(async () => {
    expect(alerts[0], vmalert.stderr).toMatchObject({
      labels: { alertname: 'Both' },
      annotations: { summary: '2 are up' },
    });
    const { result } = await server.data('query', { query: 'all:up:sum + count(ALERTS{alertstate="firing"})' });
    expect(result.map(({ value }) => value[1])).toEqual(['3']);
  });
  expect(vmalert.stderr).not.toMatch(/\terror\t/);
  await vmalert.stop();
});

describe.runIf(hasProgram('prometheus', 'prometheus'))('Prometheus', () => {
  let theirs;
  beforeAll(async () => {
    theirs = client(await startPrometheus('', ['--web.enable-remote-write-receiver']));
    await write(theirs, FLEET);
  });

  const both = (path, parameters) => Promise.all([ours, theirs].map((api) => api.post(path, parameters)));
  const inOrder = (list) =>
    list.toSorted((a, b) => JSON.stringify(a.metric ?? a).localeCompare(JSON.stringify(b.metric ?? b)));
  const pointsOf = ({ value, values = [value] }) => values;

  /** Sums may differ in their last digits, by the order of their terms. */
  function expectAlike(actual, expected) {
    expect(expected).not.toEqual([]);
    const outline = (series) => [series.metric, pointsOf(series).map(([time]) => time)];
    expect(actual.map(outline)).toEqual(expected.map(outline));
    const wanted = expected.flatMap(pointsOf);
    const isClose = (a, b) => a === b || Math.abs(a - b) <= 1e-9 * Math.max(1e-3, Math.abs(b));
    const differing = actual.flatMap(pointsOf).flatMap(([time, value], i) => {
      return isClose(value, wanted[i][1]) ? [] : [[time, value, wanted[i][1]]];
    });
    expect(differing).toEqual([]);
  }

  test.each([
    ['query', { query: '{__name__=~"odd|brief"}[1h]', time: END }],
    ['query', { query: 'brief', time: START + 500.25 }],
    ['query', { query: '1e-9 * 3', time: 0.5 }],
    ['query', { query: '"süd"', time: 17 }],
    ['query_range', { query: '{__name__=~"odd|brief|load"}', start: START + 0.05, end: END, step: 7.5 }],
    ['query_range', { query: 'time() / 7', start: -3.5, end: 3, step: 0.25 }],
    ['labels', { 'match[]': ['load', 'brief'] }],
    ['format_query', { query: 'sum(rate(a{b="c"}[300s] offset 1h))by(x)/on(x)group_left(y)-b' }],
  ])('gives the same text for %s with %j', async (path, parameters) => {
    const [actual, expected] = await both(path, parameters);
    expect(actual.text).toBe(expected.text);
  });

  test.each([
    'load{host=~"web.1|db", dc!="us"} offset 90s',
    `load @ ${START + 600} - load`,
    'sum by (dc) (rate(requests_total[2m]))',
    'increase(requests_total[5m])',
    'irate(requests_total[1m])',
    'resets(requests_total[10m]) + changes(requests_total[10m])',
    'sum without (code) (rate(requests_total{code="500"}[1m])) / sum without (code) (rate(requests_total[1m]))',
    'histogram_quantile(0.7, sum by (le, dc) (rate(latency_bucket[5m])))',
    'topk(2, load)',
    'bottomk by (dc) (1, load)',
    'quantile(0.3, load) + stddev(load) + avg(load) + count(up == 1)',
    'count_values("state", up)',
    'load * on (host) group_left (version) build_info',
    '(load > 3 and on (host) up == 1) or brief unless {host="db"}',
    'load > bool 3',
    'delta(load[3m]) + idelta(load[3m]) + deriv(load[3m]) + predict_linear(load[3m], 60)',
    'avg_over_time(load[4m]) + quantile_over_time(0.9, load[4m]) + stdvar_over_time(load[4m])',
    'max_over_time(rate(requests_total[1m])[10m:1m])',
    'last_over_time(brief[10m])',
    'absent(brief{room="süd \\"1\\""})',
    'label_replace(up, "n", "$1", "host", "web.(.)")',
    'clamp(round(load ^ 2 % 7, 0.5), 1, 6) + ln(load)',
    'timestamp(brief) - scalar(minute()) - scalar(count(up))',
    '-odd',
  ])('gives the same answer to %s', async (query) => {
    // These instants are never on a whole minute, where the steps of a subquery are.
    const range = await both('query_range', { query, start: START + 7, end: END + 400, step: 20 });
    expectAlike(...range.map(({ body }) => body.data.result));
    const instant = await both('query', { query, time: START + (query.startsWith('absent') ? 127 : 707) });
    expectAlike(...instant.map(({ body }) => inOrder(body.data.result)));
  });

  test('lists the same series, and counts them alike', async () => {
    const [actual, expected] = await both('series', {
      'match[]': ['{dc="eu"}', '{host=~"w.*"}'],
      start: START,
      end: END,
    });
    expect(inOrder(actual.body.data)).toEqual(inOrder(expected.body.data));
    const [counted, wanted] = await Promise.all([ours, theirs].map((api) => api.data('status/tsdb', { end: END })));
    expect(wanted.headStats).toMatchObject(counted.headStats);
    for (const key of ['seriesCountByMetricName', 'labelValueCountByLabelName']) {
      expect(inOrder(counted[key])).toEqual(inOrder(wanted[key]));
    }
  });

  test.each([
    ['query', { query: 'sum(' }],
    ['query', { query: 'up * on () up', time: END }],
    ['query_range', { query: 'up', start: 0, end: 11_001, step: 1 }],
    ['query_range', { query: 'up', start: 0, end: 1, step: '1.5h' }],
    ['query_range', { query: '"a"', start: 0, end: 1, step: 1 }],
    ['series', { 'match[]': '{a=""}' }],
  ])('refuses %s with %j alike', async (path, parameters) => {
    const [actual, expected] = await both(path, parameters);
    expect([actual.status, actual.body.errorType]).toEqual([expected.status, expected.body.errorType]);
    expect(actual.body.status).toBe('error');
  });

  test.concurrent.for([
    ['text', []],
    ['protobuf', ['--enable-feature=native-histograms']],
  ])('scrapes /federate as documented, in %s', async ([format, flags]) => {
    const values = {
      'shop.bags': 0.5,
      whole: histogramOf({
        positive: [
          [-1, [5, 2]],
          [3, [9]],
        ],
        negative: [[2, [1]]],
        schema: 2,
        sum: -4,
      }),
      finest: histogramOf({ positive: [[-300, Array(600).fill(1)]], schema: 8 }),
      fractions: histogramOf({
        positive: [[1, [0.5]]],
        zeroCount: 0.25,
        zeroThreshold: 0.5,
        integral: false,
        resetHint: 'gauge',
      }),
      bounded: histogramOf({
        positive: [
          [0, [1]],
          [1, [2]],
        ],
        customBounds: [0.25, 0.5],
      }),
    };
    const definitions = Object.entries(values).map(([name, value]) => {
      return { labels: { __name__: name, job: 'süd' }, samples: [[Date.now(), value]] };
    });
    const source = await openApi([], { reader: memoryReader(definitions) });
    const config = `global: {scrape_interval: 1s}\n${documented('/federate', source)}`;
    const scraper = client(await startPrometheus(config, flags));
    const query = async (api, query) => (await api.data('query', { query })).result;

    await eventually(async () => {
      expect(await query(scraper, 'U__shop_2e_bags')).toEqual([
        { metric: { __name__: 'U__shop_2e_bags', job: 'süd' }, value: [expect.any(Number), '0.5'] },
      ]);
    });
    if (format === 'text') return expect(await query(scraper, '{job="süd"}')).toHaveLength(1);
    for (const name of ['whole', 'finest', 'fractions']) {
      const [[scraped], [sent]] = [await query(scraper, name), await query(source, name)];
      expect([scraped.metric, scraped.histogram[1]]).toEqual([sent.metric, sent.histogram[1]]);
    }
    const buckets = (await query(scraper, 'bounded_bucket')).map(({ metric, value }) => [metric.le, value[1]]);
    expect(Object.fromEntries(buckets)).toEqual({ 0.25: '1', 0.5: '1', '+Inf': '3' });
  });
});
