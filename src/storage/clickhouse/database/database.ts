import type { Address } from '../wire/address.js';
import { ONE_SERVER, routesOf, splitRows, type Route } from './routes.js';
import { localName, onCluster } from './schema.js';
import { FACTS, SHARDING, type Table } from './tables.js';
import type { Settings, Statement } from '../wire/host.js';
import { Hosts } from '../wire/hosts.js';
import { decodeBlocks, encodeBlock, TEXT, type Block, type Columns, type Shape } from '../wire/native.js';
import { isAmong, literal } from '../wire/sql.js';

export interface ReadLimits {
  readonly signal?: AbortSignal;
  readonly timeoutMs?: number;
  readonly settings?: Settings;
}

const READ_TIMEOUT_MS = 120_000;
const INSERT_TIMEOUT_MS = 30_000;
const DELETE_TIMEOUT_MS = 600_000;
const LONG_TIMEOUT_MS = 3_600_000;
/** For what a server that is well answers at once. */
export const PROMPT: ReadLimits = { timeoutMs: 10_000 };

const ALWAYS: Settings = {
  // Lists of series and of label values are long, and are bounded here.
  max_query_size: 1 << 28,
  max_ast_elements: 1 << 24,
  max_expanded_ast_elements: 1 << 25,
  max_bytes_before_external_sort: 1 << 30,
  use_query_cache: 0,
  // Old servers lose constants by it, and the conditions that count are on the primary key.
  optimize_move_to_prewhere: 0,
  cancel_http_readonly_queries_on_client_close: 1,
  // Reads and writes go to the same replica while it lives.
  load_balancing: 'in_order',
  prefer_localhost_replica: 0,
  use_hedged_requests: 0,
  skip_unavailable_shards: 0,
  connect_timeout_with_failover_ms: 1000,
};

const SHUNNING_LAG: Settings = {
  max_replica_delay_for_distributed_queries: 1,
  fallback_to_stale_replicas_for_distributed_queries: 0,
};
const CHECKING_QUORUM: Settings = { select_sequential_consistency: 1, insert_quorum_parallel: 0 };

const INSERTING: Settings = {
  async_insert: 0,
  insert_distributed_sync: 1,
  // Or a delete's query would go to any replica, however far it lags.
  parallel_distributed_insert_select: 0,
  // A block that equals an earlier one may be a real write, which undoes what came between them.
  insert_deduplicate: 0,
  deduplicate_insert: 'disable',
  deduplicate_insert_select: 'disable',
  max_partitions_per_insert_block: 0,
  insert_quorum_timeout: INSERT_TIMEOUT_MS / 2,
};

/** The store's tables on one server or across a cluster. */
export class Database {
  slots = ONE_SERVER;
  private readonly hosts: Hosts;

  constructor(readonly address: Address) {
    this.hosts = new Hosts(address);
  }

  /** With the rows of all shards. */
  whole({ name }: Table): string {
    return `\`${this.address.database}\`.${name}`;
  }

  /** With the rows of the shard on which a subquery runs. A series has all its rows on one. */
  local(table: Table): string {
    return `\`${this.address.database}\`.${localName(table, this.address)}`;
  }

  /** A table of `system`, from one replica of each shard. */
  system(name: string): string {
    const { cluster } = this.address;
    return cluster === undefined ? `system.${name}` : `cluster(${literal(cluster)}, system, ${name})`;
  }

  read<Of extends Shape>(shape: Of, sql: string, limits: ReadLimits = {}): Promise<Block<Of>[]> {
    const { signal, timeoutMs = READ_TIMEOUT_MS } = limits;
    const settings = { ...this.settings(), ...limits.settings };
    return this.hosts.send({ sql, settings }, { timeoutMs, signal }, (reply) => decodeBlocks(shape, reply));
  }

  async readTexts(sql: string, limits?: ReadLimits): Promise<string[]> {
    return (await this.read({ text: TEXT }, sql, limits)).flatMap(({ text }) => text);
  }

  /** A column that is left out is zero or empty. */
  async insert<Of extends Shape>(table: Table<Of>, rows: number, block: Partial<Columns<Of>>): Promise<void> {
    if (rows === 0) return;
    const names = Object.keys(table.columns).filter((name) => block[name] !== undefined);
    const send = (route: Route, some: number | number[]): Promise<void> => {
      const statement = { sql: `(${names.join(', ')}) FORMAT Native`, data: encodeBlock(table.columns, block, some) };
      return this.write(table, route, statement, INSERT_TIMEOUT_MS);
    };
    const routes = routesOf(this.slots, this.address.quorum);
    const series: unknown = block.series;
    if (routes.length === 1 || !(series instanceof Uint32Array)) return send(routes[0], rows);
    const shares = splitRows(routes, series, rows);
    for (const [i, route] of routes.entries()) if (shares[i].length > 0) await send(route, shares[i]);
  }

  /** Inserts what a query makes of a table's own rows. The query ends in conditions, to which more may be added. */
  async insertSelected(table: Table, columns: string, query: string): Promise<void> {
    for (const route of routesOf(this.slots, this.address.quorum)) {
      const sql = `(${columns}) ${query} AND ${isAmong(`${SHARDING} % ${this.slots.length}`, route.slots)}`;
      const settings = { max_execution_time: DELETE_TIMEOUT_MS / 1000 };
      await this.write(table, route, { sql, settings }, DELETE_TIMEOUT_MS);
    }
  }

  async execute(sql: string, settings?: Settings, timeoutMs = LONG_TIMEOUT_MS): Promise<void> {
    await this.hosts.send({ sql, settings: { ...ALWAYS, ...settings } }, { timeoutMs }, () => {});
  }

  /** Runs `ALTER` or `OPTIMIZE` on every shard. */
  maintain(verb: string, table: Table, rest: string, settings?: Settings): Promise<void> {
    return this.execute(`${verb} TABLE ${this.local(table)}${onCluster(this.address)} ${rest}`, settings);
  }

  async readFacts(): Promise<Map<string, string>> {
    const blocks = await this.read(
      { name: TEXT, value: TEXT },
      `SELECT name, value FROM ${this.whole(FACTS)} FINAL`,
      PROMPT,
    );
    return new Map(blocks.flatMap(({ name, value }) => name.map((one, row) => [one, value[row]])));
  }

  /** It has no effect if the fact has been written with more progress. */
  writeFact(name: string, value: string | number, progress = 0): Promise<void> {
    return this.insert(FACTS, 1, { name: [name], progress: Float64Array.of(progress), value: [String(value)] });
  }

  close(): Promise<void> {
    return this.hosts.close();
  }

  /** A quorum of all replicas leaves none behind. With a smaller one, a replica has to check before it is read. */
  private settings(): Settings {
    const { quorum } = this.address;
    if (this.slots.every(({ replicas }) => replicas <= quorum)) return ALWAYS;
    return { ...ALWAYS, ...SHUNNING_LAG, ...(quorum > 1 && CHECKING_QUORUM) };
  }

  /** The statement is what follows the table's name. */
  private write(table: Table, { quorum, shard }: Route, statement: Statement, timeoutMs: number): Promise<void> {
    const sql = `INSERT INTO ${shard === undefined ? this.whole(table) : this.local(table)} ${statement.sql}`;
    const settings = {
      ...this.settings(),
      ...INSERTING,
      ...statement.settings,
      insert_quorum: quorum > 1 ? quorum : 0,
    };
    return this.hosts.send({ sql, settings, data: statement.data, shard }, { timeoutMs }, (reply) => {
      if (reply.length > 0) throw new Error(`an insert was answered with ${reply.toString()}`);
    });
  }
}
