import type { Address } from '../wire/address.js';
import { BUCKETS, DAYS, FACTS, LEVELS, POSTINGS, SAMPLES, SERIES, SHARDING, type Table } from './tables.js';

/** What a schema is made for. */
export interface Ground extends Pick<Address, 'database' | 'cluster'> {
  /** The server's major version. */
  readonly release: number;
  /** The settings that its tables can have. */
  readonly tableSettings: ReadonlySet<string>;
  /** The sum of the shards' weights. */
  readonly slots: number;
}

/**
 * The statements that lead to each version from the one before. Nodes that start together all run them, and a crash may
 * fall between any two, so each must bear repeating.
 */
export const MIGRATIONS: readonly ((ground: Ground) => string[])[] = [
  (ground) => [SERIES, POSTINGS, DAYS, SAMPLES, BUCKETS, LEVELS].flatMap((table) => create(table, ground)),
];

/** What must be there before a version can be read. */
export function foundation(ground: Ground): string[] {
  return [`CREATE DATABASE IF NOT EXISTS \`${ground.database}\`${onCluster(ground)}`, ...create(FACTS, ground)];
}

export function onCluster({ cluster }: Pick<Address, 'cluster'>): string {
  return cluster === undefined ? '' : ` ON CLUSTER \`${cluster}\``;
}

/** The table that holds a shard's rows. */
export function localName({ name }: Table, { cluster }: Pick<Address, 'cluster'>): string {
  return cluster === undefined ? name : `${name}_local`;
}

const FIRST_WITH_CODECS = 20;
/** ClickHouse acknowledges an insert that is only in the system's cache, unless it is told otherwise. */
const DURABILITY = { fsync_after_insert: 1, fsync_part_directory: 1, min_rows_to_fsync_after_merge: 1 };

/** A column that is mostly zero would be stored without its zeros, and some versions count -0 among those. */
const EXACTNESS = { ratio_of_defaults_for_sparse_serialization: 1 };

/** On real metrics, differences of a float's bits pack better than Gorilla does, and those of times than DoubleDelta. */
function codecOf(table: Table, column: string): string {
  return column === 'time' || (table === SAMPLES && column === 'value') ? 'Delta(8), ZSTD(3)' : 'ZSTD(1)';
}

function create(table: Table, ground: Ground): string[] {
  const { database, cluster, release, tableSettings, slots } = ground;
  const local = localName(table, ground);
  const head = (name: string, hasCodecs: boolean): string => {
    const columns = Object.entries(table.columns).map(
      ([column, type]) => `${column} ${type.name}${hasCodecs ? ` CODEC(${codecOf(table, column)})` : ''}`,
    );
    return `CREATE TABLE IF NOT EXISTS \`${database}\`.${name}${onCluster(ground)} (${columns.join(', ')})`;
  };
  const replica =
    cluster === undefined ? [] : [`'/clickhouse/gaugehouse/${database}/{shard}/${table.name}'`, `'{replica}'`];
  const parameters = [...replica, ...(table.version ? [table.version] : [])].join(', ');
  const settings = Object.entries({ index_granularity: table.granule, ...DURABILITY, ...EXACTNESS })
    .filter(([name]) => tableSettings.has(name))
    .map(([name, value]) => `${name} = ${value}`);
  const stored = `${head(local, release >= FIRST_WITH_CODECS)}
    ENGINE = ${cluster === undefined ? '' : 'Replicated'}ReplacingMergeTree(${parameters})
    ${table.partition ? `PARTITION BY ${table.partition}` : ''} ORDER BY (${table.order}) SETTINGS ${settings.join(', ')}`;
  if (cluster === undefined) return [stored];
  // All rows of a series must meet on one shard, so one that is added later gets none.
  const slot = table === FACTS ? 'progress % 1' : `${SHARDING} % ${slots}`;
  return [stored, `${head(table.name, false)} ENGINE = Distributed('${cluster}', '${database}', '${local}', ${slot})`];
}
