import type { PoolClient } from 'pg';
import { checkSchemaVersion } from '../../log/database.js';

/** An index row holds about 2,700 bytes, so keys are found by a digest, and listed by their beginnings. */
export const INDEXED_KEY_BYTES = 2000;

/** Each step brings the schema to the next version. A released step never changes. */
const MIGRATIONS = [
  `CREATE TABLE gaugehouse_head (version integer NOT NULL, sequence bigint NOT NULL);
   INSERT INTO gaugehouse_head VALUES (0, 0);
   CREATE TABLE gaugehouse_keys (id uuid PRIMARY KEY, key bytea NOT NULL);
   CREATE INDEX gaugehouse_keys_in_order ON gaugehouse_keys (substr(key, 1, 2000));
   CREATE TABLE gaugehouse_days (
     key_id uuid NOT NULL, day integer NOT NULL, count bigint NOT NULL, PRIMARY KEY (key_id, day)
   );
   CREATE TABLE gaugehouse_entries (
     key_id uuid NOT NULL, timestamp bigint NOT NULL, sequence bigint NOT NULL, stamp bigint NOT NULL,
     announced boolean NOT NULL, bytes bytea NOT NULL, PRIMARY KEY (key_id, timestamp, sequence)
   );
   CREATE INDEX gaugehouse_entries_announced ON gaugehouse_entries (sequence) WHERE announced;`,
];

export const SCHEMA_VERSION = MIGRATIONS.length;

/** Any number that other users of the database are unlikely to lock. */
const MIGRATION_LOCK = 0x6761756765;

/** Needs the right to make tables only if there is something to migrate. */
export async function migrate(client: PoolClient): Promise<void> {
  if ((await versionOf(client)) === SCHEMA_VERSION) return;
  await client.query(`BEGIN; SET LOCAL statement_timeout = 0; SELECT pg_advisory_xact_lock(${MIGRATION_LOCK})`);
  for (const step of MIGRATIONS.slice(await versionOf(client))) await client.query(step);
  await client.query(`UPDATE gaugehouse_head SET version = ${SCHEMA_VERSION}; COMMIT`);
}

async function versionOf(client: PoolClient): Promise<number> {
  // Unlike `to_regclass`, a query is sure to see a table that was made while this transaction waited for the lock.
  const tables = await client.query(
    "SELECT FROM pg_tables WHERE tablename = 'gaugehouse_head' AND schemaname = current_schema()",
  );
  if (tables.rowCount === 0) return 0;
  const [{ version }] = (await client.query<{ version: number }>('SELECT version FROM gaugehouse_head')).rows;
  checkSchemaVersion(version, SCHEMA_VERSION);
  return version;
}
