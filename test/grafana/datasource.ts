import { once } from 'node:events';
import express from 'express';
import { afterAll } from 'vitest';
import { grafanaFallback, grafanaRoutes } from '../../src/api/grafana/router.js';
import { QueryQueue } from '../../src/api/http/query-queue.js';
import { serveRoutes } from '../../src/api/http/route-table.js';
import { Tokens } from '../../src/api/tokens.js';

export const START = Date.parse('2026-01-05T10:00:00Z');
export const RANGE = {
  from: '2026-01-05T10:00:00.000Z',
  to: '2026-01-05T11:00:00.000Z',
  raw: { from: 'now-1h', to: 'now' },
};

const servers = [];
afterAll(() => servers.forEach((server) => server.close().closeAllConnections()));

/** Calls a datasource as the plugin does. */
export function client(url, headers = {}) {
  const post = async (path, body) => {
    const text = typeof body === 'string' ? body : JSON.stringify(body);
    const init = { method: 'POST', headers: { 'Content-Type': 'application/json', ...headers }, body: text };
    const response = await fetch(url + path, init);
    return { status: response.status, body: await response.json() };
  };
  const get = async (path, body) => {
    const reply = await post(path, body);
    if (reply.status !== 200) throw new Error(`${reply.status} ${reply.body.message}`);
    return reply.body;
  };
  const query = (target, payload, panel) =>
    get('/query', { range: RANGE, targets: [{ refId: 'A', target, payload }], ...panel });
  return { url, post, get, query };
}

/** The datasource over a reader, on a free loopback port until the test file ends. */
export async function datasource(reader, { records, origins = [], report = () => {}, ...someLimits } = {}) {
  const limits = { maxQuerySeries: 1000, maxQueryPoints: 1e6, queryTimeoutMs: 60_000, ...someLimits };
  const app = express();
  const routes = grafanaRoutes({ reader, records, limits, queue: new QueryQueue(4) });
  serveRoutes(app, routes, { tokens: new Tokens([]), origins, fallbacks: [grafanaFallback], report });
  const server = app.listen(0, '127.0.0.1');
  servers.push(server);
  await once(server, 'listening');
  return client(`http://127.0.0.1:${server.address().port}/grafana`);
}
