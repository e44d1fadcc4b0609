import { beforeAll, describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { blockOf } from '../../support/docs.js';
import { serve } from '../../support/server.js';
import { client, write } from './api.js';
import { END, FLEET, START } from './fleet.js';

// The requests of Grafana's built-in Prometheus datasource, set up by the documented provisioning.

const [datasource] = parse(blockOf('prometheus-api.md', 'datasources:')).datasources;
const { basicAuthUser, secureJsonData } = parse(blockOf('prometheus-api.md', 'basicAuth:'));
const credentials = btoa(`${basicAuthUser}:${secureJsonData.basicAuthPassword}`);
const headers = { Authorization: `Basic ${credentials}`, 'User-Agent': 'Grafana/12.1.0', 'Accept-Encoding': 'gzip' };
const LOOKUP = { start: START, end: END, limit: 40_000 };

let api;
beforeAll(async () => {
  const server = await serve(['--token', secureJsonData.basicAuthPassword]);
  const dotted = { labels: { __name__: 'shop.bags', 'shop.id': '7' }, samples: [[END * 1000, 9]] };
  await write(server, [...FLEET, dotted], { headers });
  api = client({ url: datasource.url.replace('http://127.0.0.1:9201', server.url) });
});

describe.each([datasource.jsonData.httpMethod, 'GET'])('with httpMethod %s', (httpMethod) => {
  const send = async (path, parameters, method = httpMethod) => {
    const { status, body } = await api[method.toLowerCase()](path, parameters, { headers });
    expect([status, body.status, body.warnings]).toEqual([200, 'success', undefined]);
    return body.data;
  };
  const values = (label, match = []) => send(`label/${label}/values`, { ...LOOKUP, 'match[]': match }, 'GET');

  test('save and test', async () => {
    expect(await send('query', { query: '1+1', time: 4 })).toEqual({ resultType: 'scalar', result: [4, '2'] });
    const build = await send('status/buildinfo', {}, 'GET');
    expect(Object.keys(build)).toEqual(['version', 'revision', 'branch', 'buildUser', 'buildDate', 'goVersion']);
    expect(build.version).toBe(datasource.jsonData.prometheusVersion);
    expect(await send('rules', {}, 'GET')).toEqual({ groups: [] });
    expect(await send('query_exemplars', { query: 'test', start: START * 1000, end: END * 1000 })).toEqual([]);
  });

  test('the metric browser and completion', async () => {
    expect(await values('__name__')).toEqual(
      [...new Set(FLEET.map(({ labels }) => labels.__name__)), 'shop.bags'].sort(),
    );
    expect(await send('metadata', { limit: LOOKUP.limit }, 'GET')).toEqual({});
    expect(await send('labels', LOOKUP)).toEqual('__name__ code dc host job le room shop.id version'.split(' '));
    expect(await send('labels', { ...LOOKUP, 'match[]': '{__name__="load"}' })).toEqual(['__name__', 'dc', 'host']);
    expect(await values('U__shop_2e_id', '{"shop.bags"}')).toEqual(['7']);
    expect(await send('series', { ...LOOKUP, 'match[]': '{__name__!=""}' })).toHaveLength(FLEET.length + 1);
  });

  test('variables', async () => {
    expect(await values('host', 'up{dc=~"(eu|asia)"}')).toEqual(['web.1', 'webx1']);
    expect(await values('__name__', '{__name__=~".*_total"}')).toEqual(['requests_total']);
    const { result } = await send('query', { query: 'topk(1, sum by (host) (up == 0) + 5)', time: END });
    expect(result).toEqual([{ metric: { host: 'db' }, value: [END, '5'] }]);
  });

  test('a panel with a variable of several values', async () => {
    const query = 'sum by (host) (rate(requests_total{host=~"(web\\\\.1|db)",code="200"}[2m15s]))';
    const { result } = await send('query_range', {
      query,
      start: START + 180,
      end: START + 600,
      step: 15,
      timeout: '60s',
    });
    const rates = result.map(({ metric, values }) => [metric.host, values.length, Number(values[0][1])]);
    expect(rates).toEqual([
      ['db', 29, expect.closeTo(17 / 15, 9)],
      ['web.1', 29, expect.closeTo(7 / 15, 9)],
    ]);
  });

  test('an alert rule, as an instant and as a range query', async () => {
    const query = 'max_over_time(up[5m]) < 1';
    const metric = { dc: 'us', host: 'db', job: 'node' };
    expect((await send('query', { query, time: `${END}.417` })).result).toEqual([
      { metric, value: [END + 0.417, '0'] },
    ]);
    expect((await send('query', { query, time: START + 600 })).result).toEqual([]);
    const [{ values }] = (await send('query_range', { query, start: END - 600, end: END, step: 1 })).result;
    expect([values[0][0], values.length]).toEqual([START + 80 * 15 + 302, 299]);
  });
});
