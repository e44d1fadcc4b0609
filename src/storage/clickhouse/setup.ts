import { setTimeout as sleep } from 'node:timers/promises';
import { InputError, messageOf, quote } from '../../model/errors.js';
import { PROMPT, type Database } from './database/database.js';
import { ONE_SERVER, type Slot } from './database/routes.js';
import { foundation, MIGRATIONS, type Ground } from './database/schema.js';
import { FACTS } from './database/tables.js';
import { INT64 } from './wire/native.js';
import { literal } from './wire/sql.js';

const SCHEMA_TIMEOUT_MS = 200_000;
/** Nodes that start together get in one another's way, and ClickHouse has many ways of saying so. */
const SCHEMA_TRIES = 5;
const PAUSE_MS = 200;

/** Makes the tables, or brings them to this release's version. Where they are so already, it only reads. */
export async function setUp(database: Database, migrations = MIGRATIONS): Promise<void> {
  const { address } = database;
  const all = await readSlots(database);
  // A store that is set up again may be writing, and must not use shards that were added later.
  if (database.slots === ONE_SERVER) database.slots = all;
  const engines = await database.readTexts(
    `SELECT engine FROM system.tables WHERE database = ${literal(address.database)} AND name = '${FACTS.name}'`,
    PROMPT,
  );
  if (engines.length > 0 && (engines[0] === 'Distributed') !== (address.cluster !== undefined)) {
    const how = address.cluster === undefined ? 'for a cluster, which the URL has to name' : 'without a cluster';
    throw new InputError(`the ClickHouse database ${quote(address.database)} was made ${how}`);
  }
  // On a cluster the table may be here and not yet on the other servers.
  let facts = engines.length > 0 ? await database.readFacts().catch(unlessMissing) : undefined;
  if (!facts?.has('schema')) {
    await carryOut(database, foundation(await survey(database, all.length)));
    facts = await database.readFacts();
  }
  const version = Number(facts.get('schema') ?? 0);
  if (!(version <= migrations.length)) {
    throw new InputError(`the ClickHouse database has schema version ${version}, which needs a later Gaugehouse`);
  }
  const slots = Number(facts.get('slots') ?? all.length);
  if (slots > all.length) throw new InputError('the cluster has fewer shards than when the database was made');
  database.slots = all.slice(0, slots);
  if (!facts.has('slots')) await database.writeFact('slots', slots);
  for (let next = version + 1; next <= migrations.length; next++) {
    await carryOut(database, migrations[next - 1](await survey(database, slots)));
    await database.writeFact('schema', next, next);
  }
}

function unlessMissing(error: unknown): undefined {
  if (!/n't exist|not exist|no table|unknown (table|database)/i.test(messageOf(error))) throw error;
}

async function readSlots(database: Database): Promise<readonly Slot[]> {
  const { cluster } = database.address;
  if (cluster === undefined) return ONE_SERVER;
  const blocks = await database.read(
    { shards: INT64, weights: INT64, replicas: INT64 },
    `SELECT toInt64(shard_num), toInt64(any(shard_weight)), toInt64(count()) FROM system.clusters
     WHERE cluster = ${literal(cluster)} GROUP BY shard_num ORDER BY shard_num`,
    PROMPT,
  );
  const slots = blocks.flatMap(({ shards, weights, replicas }) =>
    [...weights].flatMap((weight, row) =>
      new Array<Slot>(weight).fill({ shard: shards[row], replicas: replicas[row] }),
    ),
  );
  if (slots.length === 0) throw new InputError(`ClickHouse knows no cluster named ${quote(cluster)}`);
  return slots;
}

async function survey(database: Database, slots: number): Promise<Ground> {
  const [version] = await database.readTexts('SELECT version()', PROMPT);
  const tableSettings = new Set(await database.readTexts('SELECT name FROM system.merge_tree_settings', PROMPT));
  const { database: name, cluster } = database.address;
  return { database: name, cluster, release: parseInt(version), tableSettings, slots };
}

async function carryOut(database: Database, statements: readonly string[]): Promise<void> {
  for (const statement of statements) {
    for (let tries = 1; ; tries++) {
      try {
        await database.execute(statement, {}, SCHEMA_TIMEOUT_MS);
        break;
      } catch (error) {
        if (tries === SCHEMA_TRIES) throw error;
        await sleep(PAUSE_MS * tries * Math.random());
      }
    }
  }
}
