import { Socket } from 'node:net';
import pg from 'pg';
import type { DatabaseOptions } from '../../log/connection.js';
import { migrate } from './schema.js';

const MAX_SESSIONS = 8;

/** Runs one statement, and gives its rows as arrays. A `bigint` comes as text. */
export type Query = <Row extends unknown[] = []>(sql: string, ...values: unknown[]) => Promise<Row[]>;

function settings(timeout: number): string {
  return `
    SET application_name = gaugehouse;
    SET default_transaction_isolation = 'read committed';
    SET bytea_output = hex;
    SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off';
    -- A process that freezes in its turn must not hold up the others for good.
    SET statement_timeout = ${timeout};
    SET idle_in_transaction_session_timeout = ${timeout};
    -- Every statement is meant to walk an index, also in a table that has outgrown its statistics.
    SET enable_seqscan = off; SET enable_bitmapscan = off; SET enable_hashjoin = off; SET enable_mergejoin = off;
    SET jit = off;`;
}

/** A pool of connections to PostgreSQL, each set up and migrated before its first use. */
export class Sessions {
  private readonly pool: pg.Pool;
  private readonly ready = new WeakSet<pg.PoolClient>();
  private readonly sockets = new Set<Socket>();
  /** Statements with parameters are prepared once on each connection, under these names. */
  private readonly names = new Map<string, string>();

  constructor(
    connectionString: string,
    private readonly options: DatabaseOptions,
  ) {
    this.pool = new pg.Pool({
      connectionString,
      max: MAX_SESSIONS,
      connectionTimeoutMillis: options.timeout,
      allowExitOnIdle: true,
      keepAlive: true,
      stream: () => this.newSocket(),
    });
    // A broken connection fails the call that uses it, and an idle one just leaves the pool.
    this.pool.on('error', () => {}).on('connect', (client) => client.on('error', () => {}));
  }

  /** A connection that failed or ran out of time is closed, which rolls back what it had begun. */
  async use<Result>(signal: AbortSignal, work: (query: Query) => Promise<Result>): Promise<Result> {
    const client = await this.pool.connect();
    if (signal.aborted) client.release();
    signal.throwIfAborted();
    const cutOff = (): void => void client.connection.stream.destroy();
    signal.addEventListener('abort', cutOff);
    try {
      if (!this.ready.has(client)) {
        await client.query(settings(this.options.timeout));
        await migrate(client);
        this.ready.add(client);
      }
      const result = await work(this.queryOn(client));
      client.release();
      return result;
    } catch (error) {
      client.release(true);
      throw error;
    } finally {
      signal.removeEventListener('abort', cutOff);
    }
  }

  /** Says goodbye, but does not wait for a server that may be hanging. */
  close(): void {
    void this.pool.end();
    for (const socket of this.sockets) socket.destroy();
  }

  private queryOn(client: pg.PoolClient): Query {
    return async <Row extends unknown[]>(text: string, ...values: unknown[]) => {
      const name = values.length > 0 ? this.nameOf(text) : undefined;
      return (await client.query<Row>({ name, text, values, rowMode: 'array' })).rows;
    };
  }

  private nameOf(text: string): string {
    if (!this.names.has(text)) this.names.set(text, `gaugehouse_${this.names.size}`);
    return this.names.get(text)!;
  }

  private newSocket(): Socket {
    const socket = new Socket().on('close', () => this.sockets.delete(socket));
    this.sockets.add(socket);
    return socket;
  }
}
