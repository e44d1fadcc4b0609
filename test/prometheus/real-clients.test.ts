import { once } from 'node:events';
import { createServer } from 'node:http';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { blockOf } from '../support/docs.js';
import { eventually, scratchDirectory, startProgram } from '../support/programs.js';
import { configFile, startPrometheus } from '../support/prometheus.js';
import { readMetric, remoteWrite } from '../support/remote-write.js';
import { hasProgram } from '../support/requirements.js';
import { ask, serve } from '../support/server.js';

const STALE_MARKER = 0x7ff0000000000002n;

let target;
beforeAll(async () => {
  let scrapes = 0;
  target = createServer((_request, response) => {
    const lines = [`scrapes_total ${++scrapes}`, `noise{room="süd \\"1\\""} ${Math.sin(scrapes)}`, 'odd{is="nan"} NaN'];
    response.end([...lines, 'odd{is="inf"} -Inf', ...(scrapes <= 3 ? ['brief 1'] : []), ''].join('\n'));
  });
  await once(target.listen(0, '127.0.0.1'), 'listening');
});
afterAll(() => void target.close());

/** A block of the Prometheus page, with nothing changed but the address. */
function documented(marker, server) {
  return blockOf('prometheus.md', marker).replaceAll('http://127.0.0.1:9201', server.url);
}

function scraping(jobs) {
  const job = ([name, port]) => `- {job_name: ${name}, static_configs: [{targets: ['127.0.0.1:${port}']}]}\n`;
  return `global: {scrape_interval: 1s}\nscrape_configs:\n${Object.entries(jobs).map(job).join('')}`;
}

/** A failed remote read is only a warning to Prometheus, so a warning fails the test. */
async function query(prometheus, endpoint, parameters) {
  const { text } = await ask(prometheus, `/api/v1/${endpoint}?${new URLSearchParams(parameters)}`);
  const { data, ...envelope } = JSON.parse(text);
  expect(envelope).toEqual({ status: 'success' });
  const spell = (series) => JSON.stringify(series.metric ?? series);
  return (data.result ?? data).toSorted((a, b) => spell(a).localeCompare(spell(b)));
}

describe.runIf(hasProgram('prometheus', 'prometheus'))('Prometheus', () => {
  let server, writer, reader, time;

  beforeAll(async () => {
    server = await serve();
    const jobs = { made_up: target.address().port, gaugehouse: new URL(server.url).port };
    [writer, reader] = await Promise.all([
      startPrometheus(scraping(jobs) + documented('remote_write:', server)),
      startPrometheus(documented('remote_read:', server)),
    ]);
    // Each series is sent in order, so once both jobs have arrived well past an instant, all before it has.
    await eventually(async () => {
      const up = await readMetric(server, 'up');
      expect(up.map(({ samples }) => samples.length >= 10)).toEqual([true, true]);
      time = up[0].samples[6][0] / 1000;
    });
  });

  test.each([
    '{job=~".+"}[1h]',
    '{job="made_up"}',
    'rate(scrapes_total[5s])',
    'count by (job) ({__name__!~"gaugehouse_.*", job!="none", instance=~"127.*"})',
    'noise{room="süd \\"1\\""}',
  ])('reads back what another scraped and wrote: %s', async (promql) => {
    const parameters = { query: promql, start: time - 6, end: time, step: 0.5, time };
    const endpoint = promql.endsWith(']') ? 'query' : 'query_range';
    const expected = await query(writer, endpoint, parameters);
    expect(expected).not.toEqual([]);
    await eventually(async () => expect(await query(reader, endpoint, parameters)).toEqual(expected));
  });

  test('lists the same series', async () => {
    const parameters = { 'match[]': '{job="made_up"}', start: time - 60, end: time };
    const expected = await query(writer, 'series', parameters);
    expect(expected.length).toBeGreaterThan(5);
    expect(await query(reader, 'series', parameters)).toEqual(expected);
  });

  test('sees a series end where it went stale', async () => {
    const [{ samples }] = await readMetric(server, 'brief', { bits: true });
    const [staleAt, bits] = samples.at(-1);
    expect(bits).toBe(STALE_MARKER);
    expect(await query(reader, 'query', { query: 'brief', time: (staleAt - 1) / 1000 })).toHaveLength(1);
    expect(await query(reader, 'query', { query: 'brief', time: staleAt / 1000 })).toEqual([]);
  });

  test.each(['{dotted="yes"}', 'U__shop_2e_bags', '{U__shop_2e_id="7"}', '{__name__=~"shop\\\\..*"}'])(
    'reads dotted names: %s',
    async (promql) => {
      const labels = { __name__: 'shop.bags', 'shop.id': '7', dotted: 'yes' };
      await remoteWrite(server, [{ labels, samples: [[1_000_000, 9]] }]);
      const [{ metric, value }] = await query(reader, 'query', { query: promql, time: 1000 });
      expect(metric).toMatchObject({ dotted: 'yes' });
      expect(value).toEqual([1000, '9']);
    },
  );

  test('finds no fault with /metrics, and has had no write refused', async () => {
    const [{ values }] = await query(writer, 'query', { query: 'up{job="gaugehouse"}[1h]', time });
    expect(values.at(-1)[1]).toBe('1');
    expect(writer.stderr).not.toMatch(/level=(warn|error).*component=remote|component=remote.*level=(warn|error)/);
  });

  test('writes and reads with a token', async () => {
    const guarded = await serve(['--token', 'my-secret']);
    const prometheus = await startPrometheus(
      scraping({ job: target.address().port }) + documented('my-secret', guarded),
    );
    const options = { headers: { Authorization: 'Bearer my-secret' } };
    await remoteWrite(guarded, [{ labels: { __name__: 'old' }, samples: [[1_000_000, 9]] }], options);
    expect(await query(prometheus, 'query', { query: 'old', time: 1000 })).toHaveLength(1);
    await eventually(async () => expect(await readMetric(guarded, 'up', options)).toHaveLength(1));
  });
});

test.runIf(hasProgram('vmagent', 'victoria-metrics'))('vmagent writes', async () => {
  const server = await serve();
  const config = configFile(scraping({ agent: target.address().port }));
  const [command, ...flags] = documented('vmagent -', server).replace('prometheus.yml', config).trim().split(' ');
  startProgram(command, [...flags, '-httpListenAddr=127.0.0.1:0'], { cwd: scratchDirectory() });
  const { labels, samples } = await eventually(async () => {
    const [series] = await readMetric(server, 'scrapes_total');
    expect(series.samples.length).toBeGreaterThanOrEqual(3);
    return series;
  });
  expect(labels).toEqual({ __name__: 'scrapes_total', job: 'agent', instance: `127.0.0.1:${target.address().port}` });
  expect(samples.every(([, value], i) => Number.isInteger(value) && value > (samples[i - 1]?.[1] ?? 0))).toBe(true);
});
