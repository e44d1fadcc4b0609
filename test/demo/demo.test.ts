import { readdirSync, readFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { blockOf } from '../support/docs.js';
import { eventually, freePort } from '../support/programs.js';
import { ask, ROOT, serve, serveEverything, startCommand } from '../support/server.js';

const HOUR = 3_600_000;
const headers = { authorization: 'Bearer secret' };

let server;
let demo;

async function call(path, body) {
  const { status, text } = await ask(server, path, { headers, ...(body && { method: 'POST', body }) });
  expect(status, text).toBe(200);
  return JSON.parse(text);
}

async function runDemo(target, ...flags) {
  const program = startCommand(['demo', '--url', target.url, '--duration', '0', ...flags]);
  return Object.assign(program, { code: await program.exited });
}

beforeAll(async () => {
  const tokens = '[{ scope: write, token: sender }]';
  server = await serveEverything(['--token', 'secret', '--tokens', tokens, '--self-metrics', '200ms']);
  demo = await runDemo(server, '--token', 'secret', '--history', '90m');
});

describe('gaugehouse demo', () => {
  test('sends its history by every protocol, and nothing is refused', async () => {
    expect(demo).toMatchObject({ code: 0, stderr: '' });
    await eventually(async () => {
      const { protocols } = await call('/api/v1/status/server');
      expect(
        protocols
          .filter(({ taken }) => taken >= 3 * 1080)
          .map(({ name }) => name)
          .sort(),
      ).toEqual(['graphite', 'graphite_pickle', 'influx', 'remote_write', 'resp', 'statsd']);
    });
    expect(await call('/api/v1/admin/refusals')).toEqual({ refusals: [] });
  });

  test('makes a histogram that PromQL finds no fault with', async () => {
    const query = 'histogram_quantile(0.9, rate(shop_request_seconds_bucket[1m]))[1h:10s]';
    const { data, infos, warnings } = await call('/api/v1/query', new URLSearchParams({ query }));
    expect([data.result.length, infos, warnings]).toEqual([3, undefined, undefined]);
  });

  test('tells of no deploy or alert twice when it is run again', async () => {
    const told = () => Promise.all(['shop-deploys', 'events'].map((name) => call(`/api/v1/timelines/${name}`)));
    expect((await runDemo(server, '--token', 'secret')).code).toBe(0);
    expect(await runDemo(server, '--token', 'sender')).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('Past records and alerts are left out'),
    });
    for (const { records } of await told()) {
      const times = records.map(({ timestamp }) => timestamp);
      expect(times.length).toBeGreaterThan(0);
      expect(times).toEqual([...new Set(times)]);
    }
  });

  test('leaves out closed listeners, goes on past one that fails, and stops at a signal', async () => {
    const [plain, port] = [await serve(), await freePort()];
    const failed = await runDemo(plain, '--history', '5m', '--graphite', String(port), '--statsd', 'off');
    expect(failed.stdout).toMatch(/pickle is left out: the server has no such.*--statsd is off.*Sent [\d,]+ samples/s);
    expect(failed.stderr).toMatch(/^warning: Graphite .*ECONNREFUSED.*\nerror: not everything was sent by Graphite/);
    expect(failed.code).toBe(1);

    const endless = startCommand(['demo', '--url', plain.url, '--history', '0']);
    await eventually(() => expect(endless.stdout).toContain('More follows for 1h'));
    expect(await endless.stop('SIGINT')).toBe(0);

    const [, selector] = /selector=(.*)'/.exec(blockOf('demo.md', 'admin/delete'));
    await ask(plain, '/api/v1/admin/delete', { method: 'POST', body: new URLSearchParams({ selector }) });
    expect(JSON.parse((await ask(plain, '/api/v1/status/server')).text).empty).toBe(true);
  });

  test.each([
    [[], 'give the token with --token'],
    [['--history', '8d'], "'--history <duration>' argument '8d' is invalid. the most is 7d"],
  ])('with %j says what is wrong', async (flags, message) => {
    expect(await runDemo(server, ...flags)).toMatchObject({ code: 1, stderr: expect.stringContaining(message) });
  });
});

const read = (path) => readFileSync(`${ROOT}grafana/${path}`, 'utf8');
const { datasources } = parse(read('provisioning/datasources/gaugehouse.yaml'));

/** Asks as Grafana's two datasources do, at the paths that the provisioning gives them. */
function grafana(variables) {
  const [from, to] = [Date.now() - 2 * HOUR, Date.now()];
  const range = { from: new Date(from).toISOString(), to: new Date(to).toISOString() };
  const pathOf = ({ type, uid }) =>
    datasources.find((one) => one.type === type && one.uid === uid).url.replace('http://gaugehouse:9201', '');
  const interpolate = (text) =>
    text.replace(/\$(\w+)/g, (_, name) => {
      const values = { __rate_interval: ['1m'], ...variables }[name];
      return values.length > 1 ? `(${values.join('|')})` : values[0];
    });
  const askPrometheus = (source, path, form) =>
    call(`${pathOf(source)}/api/v1/${path}`, new URLSearchParams({ start: from / 1000, end: to / 1000, ...form }));
  return {
    async options({ datasource, query }) {
      if (datasource.type !== 'prometheus') {
        return call(
          `${pathOf(datasource)}/variable`,
          JSON.stringify({ payload: { target: interpolate(query.query) }, range }),
        );
      }
      const [, selector, label] = /^label_values\((.+), (\w+)\)$/.exec(interpolate(query));
      return (await askPrometheus(datasource, `label/${label}/values`, { 'match[]': selector })).data;
    },
    /** The numbers, or the rows, that a query gives. */
    async data(datasource, target) {
      if (datasource.type === 'prometheus') {
        const { data } = await askPrometheus(datasource, 'query_range', { query: interpolate(target.expr), step: 15 });
        return data.result.flatMap(({ values }) => values.map(([, value]) => Number(value)).filter(Number.isFinite));
      }
      const body = JSON.stringify({ range, intervalMs: 5000, maxDataPoints: 800, targets: [target] });
      const frames = await call(`${pathOf(datasource)}/query`, interpolate(body));
      return frames.flatMap(
        (frame) => frame.rows ?? frame.fields?.[0].values ?? frame.datapoints.filter(([value]) => value !== null),
      );
    },
  };
}

test.each(readdirSync(`${ROOT}grafana/dashboards`))('every query of the dashboard %s gets data', async (file) => {
  const { templating, annotations, panels } = JSON.parse(read(`dashboards/${file}`));
  const variables = {};
  for (const variable of templating.list.filter(({ type }) => type === 'query')) {
    await eventually(async () => {
      variables[variable.name] = (await grafana(variables).options(variable)).map((one) => one.__value ?? one);
      expect(variables[variable.name], variable.name).not.toEqual([]);
    });
  }
  const queries = [
    ...annotations.list.map((one) => [one.name, one.datasource, one.target ?? one]),
    ...panels.flatMap(({ title, datasource, targets }) => targets.map((target) => [title, datasource, target])),
  ];
  expect(queries.length).toBeGreaterThan(10);
  for (const [title, datasource, target] of queries) {
    await eventually(async () => expect(await grafana(variables).data(datasource, target), title).not.toEqual([]));
  }
});
