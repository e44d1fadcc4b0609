import { expect, test } from 'vitest';
import { foundation, MIGRATIONS } from '../../src/storage/clickhouse/database/schema.js';
import { EVENT, KIND } from '../../src/storage/clickhouse/database/tables.js';

// Databases have been made by these statements. A later schema is a further migration, and leaves them as they are.

test.each([
  ['a current server', undefined],
  ['a cluster', 'metrics'],
])('version 1 of the tables on %s', (_, cluster) => {
  const ground = { database: 'db', cluster, release: 25, tableSettings: { has: () => true }, slots: 3 };
  const statements = [...foundation(ground), ...MIGRATIONS[0](ground)];
  expect(statements.map((statement) => statement.replace(/\s+/g, ' ')).join('\n')).toMatchSnapshot();
});

test('the numbers that rows hold keep their meaning', () => {
  expect(KIND).toMatchObject({ float: 0, histogram: 1, tombstone: 2 });
  expect(EVENT).toMatchObject({ created: 1, changed: 2, written: 3, levels: 4 });
});
