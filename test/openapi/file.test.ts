import { readFileSync } from 'node:fs';
import { validate } from '@readme/openapi-parser';
import { pino } from 'pino';
import { expect, test, vi } from 'vitest';
import { serveRoutes } from '../../src/api/http/route-table.js';
import { Engine } from '../../src/engine/engine.js';
import { resolveSettings } from '../../src/server/settings/configuration.js';
import { makeHttpApp } from '../../src/server/listeners/http-app.js';
import { ROOT } from '../support/server.js';
import { API, faultsOf, itemsOf, OPERATIONS, readDescription } from './description.js';

vi.mock('../../src/api/http/route-table.js', { spy: true });

/** Any route that is not here is the project's own, and belongs in docs/openapi.yaml. */
const OTHERS_PROTOCOLS = [
  // Prometheus
  /^\/api\/v1\/(write|read|query|query_range|query_exemplars|format_query|series|labels|metadata|rules)$/,
  /^\/api\/v1\/(label\/:name\/values|status\/(buildinfo|tsdb)|admin\/tsdb\/\w+)$|^\/federate$/,
  // Influx
  /^\/(write|query|ping|health|ready|api\/v2\/write|api\/v3\/write_lp)$/,
  /^\/grafana\//,
];

test('it is valid OpenAPI 3.1', async () => {
  expect(await validate(readDescription())).toEqual({ valid: true, warnings: [], specification: 'OpenAPI' });
  expect(API.openapi).toMatch(/^3\.1\./);
});

test("it is of the package's version, and names pages that the manual has", () => {
  expect(API.info.version).toBe(JSON.parse(readFileSync(`${ROOT}package.json`, 'utf8')).version);
  const pages = JSON.stringify(readDescription()).match(/[\w-]+\.md/g);
  for (const page of pages) expect(() => readFileSync(`${ROOT}docs/${page}`)).not.toThrow();
});

test("it has the route table's own routes, with their methods and scopes, and no other", async () => {
  const settings = resolveSettings();
  await makeHttpApp({ engine: new Engine({}, settings), settings, log: pino({ level: 'silent' }) });
  const [, routes] = serveRoutes.mock.lastCall;
  const served = routes
    .filter(({ path }) => !OTHERS_PROTOCOLS.some((pattern) => pattern.test(path)))
    .map(({ method, path, scope }) => `${method.toUpperCase()} ${path.replace(/:(\w+)/g, '{$1}')} ${scope}`);
  expect(OPERATIONS.map(({ name, scope }) => `${name} ${scope}`).sort()).toEqual(served.sort());
});

test('each operation takes its token in both ways', () => {
  for (const { name, scope, security } of OPERATIONS) {
    expect(security, name).toEqual(scope === 'open' ? [] : [{ bearer: [scope] }, { basic: [scope] }]);
  }
});

test('each example fits its schema', () => {
  for (const { name, parameters, requestBody, responses } of OPERATIONS) {
    const bodies = [requestBody, ...Object.values(responses)].flatMap((body) => Object.values(body?.content ?? {}));
    for (const { example, schema, 'x-itemSchema': itemSchema } of [...parameters, ...bodies]) {
      if (example === undefined) continue;
      expect(faultsOf(example, schema), name).toEqual([]);
      for (const item of itemSchema ? itemsOf(example) : []) expect(faultsOf(item, itemSchema), name).toEqual([]);
    }
  }
});
