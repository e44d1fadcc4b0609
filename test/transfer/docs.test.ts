import { beforeAll, expect, test } from 'vitest';
import { blockOf } from '../support/docs.js';
import { hasProgram } from '../support/requirements.js';
import { serve } from '../support/server.js';
import { exported, shell } from './commands.js';

let server;

beforeAll(async () => {
  server = await serve();
});

async function example(marker) {
  const result = await shell(
    server,
    blockOf('import-export.md', marker).replaceAll('http://127.0.0.1:9201', server.url),
  );
  expect(result.code, result.stderr).toBe(0);
  return result;
}

test('the first example prints what the page shows, and the second imports what it exports', async () => {
  expect((await example('cat > rooms.csv')).stdout).toBe(blockOf('import-export.md', 'time,metric,room,value'));
  expect((await example('export all.jsonl.gz')).stderr).toMatch(/Exported 4 .*Exported 2 .*Imported 6 /s);
  expect(await exported(server)).toHaveLength(4);
});

test('a German spreadsheet', async () => {
  await example('meter.csv');
  expect((await exported(server, 'strom')).map(JSON.parse)).toEqual([
    { metric: { __name__: 'strom', house: 'north' }, timestamps: [Date.UTC(2026, 1, 1, 7)], values: [1234.5] },
  ]);
});

test.runIf(hasProgram('curl', 'curl'))('the routes', async () => {
  const [, door] = blockOf('import-export.md', '/api/v1/import').split('\n');
  expect((await example('/api/v1/import')).stdout).toBe(`{"samples":3,"refused":0,"problems":[]}${door}\n`);
});
