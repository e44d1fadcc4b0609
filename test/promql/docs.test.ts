import { expect, test } from 'vitest';
import { AGGREGATIONS } from '../../src/promql/aggregations/table.js';
import { FUNCTIONS } from '../../src/promql/functions/table.js';
import { parseQuery } from '../../src/promql/index.js';
import { blockOf, readPage } from '../support/docs.js';

test('the examples parse', async () => {
  for (const line of blockOf('promql.md', 'sum by (job)').trim().split('\n')) {
    expect((await parseQuery(line)).type).toBe('instant vector');
  }
});

test('the error is one that a query gets', async () => {
  await expect(parseQuery('rate(up)')).rejects.toThrow(blockOf('promql.md', 'parse error').trim());
});

test('the page lists every function and aggregation, and no other', () => {
  const [table] = /^\| Family .*?\n\n/ms.exec(readPage('promql.md'));
  const listed = [...table.matchAll(/`(\w+)`/g)].map(([, name]) => name);
  expect(listed.sort()).toEqual([...FUNCTIONS.keys(), ...AGGREGATIONS.keys()].sort());
});
