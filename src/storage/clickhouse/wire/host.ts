import { addAbortSignal, Readable } from 'node:stream';
import { ClickHouseLogLevel, createClient, type ClickHouseClient } from '@clickhouse/client';
import type { Address } from './address.js';
import { decodeBlocks, TEXT } from './native.js';
import { literal } from './sql.js';

export type Settings = Readonly<Record<string, string | number>>;

export interface Statement {
  readonly sql: string;
  /** What an insert takes. */
  readonly data?: Buffer;
  /** Those that a server does not know are left out. */
  readonly settings?: Settings;
  /** If set, only a host of this shard may take it. */
  readonly shard?: number;
}

const MAX_CONNECTIONS = 32;
/** Each statement has a limit of its own. */
const NO_TIMEOUT = 2 ** 31 - 1;
/** A reply is held back until it is complete, so that an error comes as a status. Up to this much stays in memory. */
const REPLY_IN_MEMORY = 32 << 20;
const IN_BINARY: Settings = { default_format: 'Native' };

/** One server, spoken to in the settings that it has. */
export class Host {
  private readonly client: ClickHouseClient;
  private known: ReadonlySet<string> | undefined;
  private shards: readonly string[] | undefined;
  private readonly cluster: string;

  constructor(
    readonly name: string,
    { isSecure, user, password, cluster = '' }: Address,
    certificates: Buffer | undefined,
  ) {
    this.cluster = cluster;
    // Given certificates, the client puts the credentials into headers as they are, where only bytes will do.
    const spell = (text: string): string => (certificates ? Buffer.from(text).toString('latin1') : text);
    this.client = createClient({
      url: `${isSecure ? 'https' : 'http'}://${name}`,
      username: spell(user),
      password: spell(password),
      tls: certificates && { ca_cert: certificates },
      application: 'gaugehouse',
      max_open_connections: MAX_CONNECTIONS,
      request_timeout: NO_TIMEOUT,
      log: { level: ClickHouseLogLevel.OFF },
    });
  }

  async send(statement: Statement, signal: AbortSignal): Promise<Buffer> {
    if (statement.shard !== undefined) {
      const sql = `SELECT toString(shard_num) FROM system.clusters WHERE cluster = ${literal(this.cluster)} AND is_local`;
      this.shards ??= await this.readTexts(sql, signal);
      if (!this.shards.includes(String(statement.shard)))
        throw new Error(`it is no replica of shard ${statement.shard}`);
    }
    try {
      const known = (this.known ??= new Set(await this.readTexts('SELECT name FROM system.settings', signal)));
      const settings = Object.entries(statement.settings ?? {}).filter(([name]) => known.has(name));
      return await this.exchange({ ...statement, settings: Object.fromEntries(settings) }, signal);
    } catch (error) {
      // It may come back as another version.
      this.known = undefined;
      throw error;
    }
  }

  close(): Promise<void> {
    return this.client.close();
  }

  private async readTexts(sql: string, signal: AbortSignal): Promise<string[]> {
    return decodeBlocks({ text: TEXT }, await this.exchange({ sql }, signal)).flatMap(({ text }) => text);
  }

  private async exchange({ sql, data, settings }: Statement, signal: AbortSignal): Promise<Buffer> {
    signal.throwIfAborted();
    const buffering = data ? {} : { wait_end_of_query: 1 as const, buffer_size: String(REPLY_IN_MEMORY) };
    const { stream } = await this.client.exec({
      query: sql,
      ...(data && { values: Readable.from([data], { objectMode: false }) }),
      clickhouse_settings: { ...settings, ...buffering, ...IN_BINARY },
      abort_signal: signal,
    });
    const chunks: Buffer[] = [];
    for await (const chunk of addAbortSignal(signal, stream)) chunks.push(chunk as Buffer);
    return Buffer.concat(chunks);
  }
}
