import { randomBytes } from 'node:crypto';
import { DAY_MS } from '../../../calendar/gregorian.js';
import { pace } from '../../../model/pace.js';
import { checkSchemaVersion, type StoredChange } from '../../log/database.js';
import type { Receipt } from '../../log/entries.js';
import { keyBytes } from '../../log/keys.js';
import { countByDay } from '../../log/day-counts.js';
import { idOf } from './key-ids.js';
import { SCHEMA_VERSION } from './schema.js';
import type { Query } from './sessions.js';

/** Steps in one statement. Spelling more of them out at once would hold up the event loop. */
const SLICE_LENGTH = 2000;

const ANY_UNMET = `
  SELECT FROM unnest($1::uuid[], $2::bigint[]) AS expected (id, sequence)
  WHERE expected.sequence IS DISTINCT FROM (
    SELECT sequence FROM gaugehouse_entries WHERE key_id = id ORDER BY timestamp DESC, sequence DESC LIMIT 1
  ) LIMIT 1`;

// OFFSET 0 keeps the planner from making a join of the look-up, which it could then run from the other side.
const DELETE_ENTRIES = `
  WITH gone AS (
    DELETE FROM gaugehouse_entries WHERE ctid = ANY (ARRAY(
      SELECT place FROM unnest($1::uuid[], $2::bigint[], $3::bigint[], $4::bigint[]) AS doomed (id, low, high, through),
      LATERAL (
        SELECT ctid AS place FROM gaugehouse_entries
        WHERE key_id = id AND timestamp BETWEEN low AND high AND sequence <= through OFFSET 0
      ) AS found
    ))
    RETURNING key_id, (timestamp - (timestamp % ${DAY_MS} + ${DAY_MS}) % ${DAY_MS}) / ${DAY_MS} AS day
  ), counted AS (
    INSERT INTO gaugehouse_days AS days SELECT key_id, day, -count(*) FROM gone GROUP BY key_id, day
    ON CONFLICT (key_id, day) DO UPDATE SET count = days.count + excluded.count
    RETURNING ctid AS place, count
  )
  SELECT (SELECT count(*) FROM gone), ARRAY(SELECT place FROM counted WHERE count = 0)::text`;

const DELETE_DAYS = 'DELETE FROM gaugehouse_days WHERE ctid = ANY ($1::tid[])';

const DELETE_EMPTY_KEYS = `
  DELETE FROM gaugehouse_keys WHERE id = ANY (ARRAY(
    SELECT id FROM unnest($1::uuid[]) AS id WHERE (SELECT day FROM gaugehouse_days WHERE key_id = id LIMIT 1) IS NULL
  ))`;

// The bytes of all entries travel as one binary parameter, since those in an array would be spelt in hexadecimal.
const APPEND = `
  WITH keys AS (
    INSERT INTO gaugehouse_keys SELECT * FROM unnest($1::uuid[], $2::bytea[]) ON CONFLICT (id) DO NOTHING
  ), days AS (
    INSERT INTO gaugehouse_days AS days SELECT * FROM unnest($3::uuid[], $4::integer[], $5::bigint[])
    ON CONFLICT (key_id, day) DO UPDATE SET count = days.count + excluded.count
  ), head AS (
    UPDATE gaugehouse_head SET sequence = $6::bigint + cardinality($8::uuid[]) - 1
  )
  INSERT INTO gaugehouse_entries
  SELECT id, timestamp, $6::bigint + n - 1, $7::bigint, announced, substr($13::bytea, start + 1, length)
  FROM unnest($8::uuid[], $9::bigint[], $10::boolean[], $11::integer[], $12::integer[])
  WITH ORDINALITY AS added (id, timestamp, announced, start, length, n)`;

/**
 * The lock on the head's one row is held until the commit is visible, so sequences become visible in their order.
 * Those of a SEQUENCE would not, and a subscriber could pass one that commits later.
 */
export async function commit(query: Query, change: StoredChange): Promise<Receipt | undefined> {
  await query('BEGIN');
  const [[version, head]] = await query<[number, string]>('SELECT version, sequence FROM gaugehouse_head FOR UPDATE');
  checkSchemaVersion(version, SCHEMA_VERSION);
  for await (const [expectations] of slices(change.expectations)) {
    const ids = expectations.map(({ key }) => idOf(key));
    const sequences = expectations.map(({ sequence }) => sequence);
    if ((await query(ANY_UNMET, ids, sequences)).length === 0) continue;
    await query('ROLLBACK');
    return undefined;
  }
  let deleted = 0;
  for await (const [deletions] of slices(change.deletions)) deleted += await remove(query, deletions);
  const sequence = Math.max(Number(head) + 1, change.leastSequence);
  for await (const [appends, start] of slices(change.appends)) await append(query, appends, sequence + start);
  await query('COMMIT');
  return { sequence, deleted };
}

async function* slices<Step>(steps: readonly Step[]): AsyncGenerator<[slice: Step[], start: number]> {
  for (let start = 0; start < steps.length; start += SLICE_LENGTH) {
    if (start > 0) await pace();
    yield [steps.slice(start, start + SLICE_LENGTH), start];
  }
}

async function remove(query: Query, deletions: StoredChange['deletions']): Promise<number> {
  const ids = deletions.map(({ key }) => idOf(key));
  const limits = (['from', 'to', 'through'] as const).map((limit) => deletions.map((deletion) => deletion[limit]));
  const [[deleted, emptyDays]] = await query<[string, string]>(DELETE_ENTRIES, ids, ...limits);
  if (emptyDays !== '{}') {
    await query(DELETE_DAYS, emptyDays);
    await query(DELETE_EMPTY_KEYS, ids);
  }
  return Number(deleted);
}

async function append(query: Query, appends: StoredChange['appends'], sequence: number): Promise<void> {
  const counts = countByDay(appends);
  const ids = new Map([...counts.keys()].map((key) => [key, idOf(key)]));
  const days = [...counts].flatMap(([key, days]) => [...days].map(([day, count]) => [ids.get(key), day, count]));
  let end = 0;
  await query(
    APPEND,
    [...ids.values()],
    [...ids.keys()].map(keyBytes),
    ...[0, 1, 2].map((column) => days.map((row) => row[column])),
    sequence,
    randomBytes(8).readBigInt64BE(),
    appends.map(({ key }) => ids.get(key)),
    appends.map(({ timestamp }) => timestamp),
    appends.map(({ announced = false }) => announced),
    appends.map(({ bytes }) => (end += bytes.length) - bytes.length),
    appends.map(({ bytes }) => bytes.length),
    Buffer.concat(appends.map(({ bytes }) => bytes)),
  );
}
