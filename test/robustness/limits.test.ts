import { beforeEach, describe, expect, test } from 'vitest';
import { LIMITS } from './limits.js';
import { expectPeakBelow } from './memory.js';
import { call, expectAlive, serveCapped } from './requests.js';
import { IS_LONG, PATIENCE } from './run.js';

const FLAGS = '--statsd-flush 200ms --query-timeout 10m --max-query-series 20000'.split(' ');

const rows = LIMITS.map(([name, limit, far, words, attempt, options]) => ({
  name,
  limit,
  far,
  words,
  attempt,
  ...options,
}));
const cheap = rows.filter(({ costly }) => costly !== true).map((row) => ({ ...row, onlyFar: row.costly }));
const runs = [{ heap: 256, resident: 900, rows: cheap }];
if (IS_LONG) runs.push({ heap: 1024, resident: 2000, rows: rows.filter(({ costly }) => costly) });

describe.each(runs)('with a heap of $heap MiB', ({ heap, resident, rows }) => {
  let server;
  beforeEach(async () => {
    if (server?.running) return;
    server = await serveCapped(heap, FLAGS);
    await call(server, 'POST', '/write', 'up value=1 1000000');
    await call(server, 'PUT', '/api/v1/values/limits/large', JSON.stringify('x'.repeat(2 ** 22 - 2)));
  });

  test.for(rows)('$name: $limit', PATIENCE, async ({ limit, far, words, attempt, right, inexact, onlyFar }) => {
    if (!onlyFar) {
      const reply = await attempt(limit, server);
      expect.soft(reply.status, reply.text.slice(0, 300)).toBeLessThan(300);
      if (reply.status < 300) await right?.(limit, server, reply);
    }
    for (const size of inexact || onlyFar || (limit >= 2 ** 20 && !IS_LONG) ? [far] : [limit + 1, far]) {
      const { status, text } = await attempt(size, server);
      expect
        .soft(`${status} ${text.slice(0, 2000).replace(/(?<=\d),(?=\d{3})/g, '')}`, `at ${size}`)
        .toMatch(new RegExp(`^4.*${words}`, 's'));
    }
    await expectAlive(server);
    expectPeakBelow(server, resident);
  });
});
