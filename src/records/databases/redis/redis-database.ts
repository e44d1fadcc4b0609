import { messageOf } from '../../../model/errors.js';
import type { TimeRange } from '../../../model/time.js';
import type { DatabaseOptions } from '../../log/connection.js';
import { checkSchemaVersion, type Database, type DayCount, type KeyRange } from '../../log/database.js';
import type { LookUp, Scan, StoredChange } from '../../log/database.js';
import type { Entry, KeyedEntry, Receipt } from '../../log/entries.js';
import { keyBytes, keyOfBytes, type StoredKey } from '../../log/keys.js';
import { RedisLink, type Argument, type Send } from './link.js';
import { packSteps } from './packing.js';
import { readDay, readEntry, spellDay, spellPlace, spellTimestamp } from './places.js';
import * as scripts from './scripts.js';

/** Redis is as durable as it is set up to be. */
const SAFE_SETTINGS = new Map([
  ['appendonly', /^yes$/],
  ['appendfsync', /^always$/],
  ['maxmemory-policy', /^(noeviction|volatile-.*)$/],
]);

/** Each operation is one script, which Redis runs as a whole and alone. */
export class RedisDatabase implements Database {
  private readonly link: RedisLink;
  private warned = false;

  constructor(
    url: string,
    private readonly options: DatabaseOptions,
  ) {
    this.link = new RedisLink(url, (send) => this.warnOfSettings(send));
  }

  async commit(change: StoredChange, signal: AbortSignal): Promise<Receipt | undefined> {
    const { leastSequence, expectations, deletions, appends } = change;
    const parameters = [leastSequence, expectations.length, deletions.length, appends.length, await packSteps(change)];
    const reply = await this.run<[Buffer, number] | null>(scripts.COMMIT, parameters, signal);
    return reply ? { sequence: Number(reply[0].toString()), deleted: reply[1] } : undefined;
  }

  async head(signal: AbortSignal): Promise<number> {
    return Number((await this.run<Buffer>(scripts.HEAD, [], signal)).toString());
  }

  async scan({ key, low, high, reverse, skip, limit }: Scan, signal: AbortSignal): Promise<Entry[]> {
    const parameters = [keyBytes(key), spellPlace(low), spellPlace(high), String(reverse), skip, limit];
    return (await this.run<Buffer[]>(scripts.SCAN, parameters, signal)).map(readEntry);
  }

  async latest({ keys, at, maxBytes }: LookUp, signal: AbortSignal): Promise<(Entry | undefined)[]> {
    const parameters = [spellTimestamp(at), maxBytes, ...keys.map(keyBytes)];
    const members = await this.run<(Buffer | null)[]>(scripts.LATEST, parameters, signal);
    return members.map((member) => (member ? readEntry(member) : undefined));
  }

  async keys({ from, below, limit }: KeyRange, signal: AbortSignal): Promise<StoredKey[]> {
    return (await this.run<Buffer[]>(scripts.KEYS, [keyBytes(from), keyBytes(below), limit], signal)).map(keyOfBytes);
  }

  async days(key: StoredKey, first: number, last: number, signal: AbortSignal): Promise<DayCount[]> {
    const parameters = [keyBytes(key), spellDay(first), spellDay(last)];
    const days = await this.run<[Buffer, number][]>(scripts.DAYS, parameters, signal);
    return days.map(([day, count]) => ({ day: readDay(day.toString()), count }));
  }

  count(key: StoredKey, { from, to }: TimeRange, signal: AbortSignal): Promise<number> {
    return this.run<number>(scripts.COUNT, [keyBytes(key), spellTimestamp(from), spellTimestamp(to)], signal);
  }

  async announced(after: number, limit: number, signal: AbortSignal): Promise<KeyedEntry<StoredKey>[]> {
    const page = await this.run<[Buffer, Buffer][]>(scripts.ANNOUNCED, [after, limit], signal);
    return page.map(([key, member]) => ({ key: keyOfBytes(key), ...readEntry(member) }));
  }

  async close(): Promise<void> {
    this.link.close();
  }

  private run<Reply>(script: scripts.Script, parameters: (Argument | number)[], signal: AbortSignal): Promise<Reply> {
    const spelt = parameters.map((parameter) => (typeof parameter === 'number' ? String(parameter) : parameter));
    return this.link
      .use(signal, (send) =>
        send<Reply>(['EVALSHA', script.digest, '0', ...spelt]).catch((error: unknown) => {
          // This answer is proof that nothing has run.
          if (!messageOf(error).startsWith('NOSCRIPT')) throw error;
          return send<Reply>(['EVAL', script.source, '0', ...spelt]);
        }),
      )
      .catch((error: unknown) => {
        const [, version = 0] = messageOf(error).split(scripts.NEWER_SCHEMA);
        checkSchemaVersion(Number(version), scripts.SCHEMA_VERSION);
        throw error;
      });
  }

  private async warnOfSettings(send: Send): Promise<void> {
    if (this.warned) return;
    const unsafe: string[] = [];
    for (const [name, safe] of SAFE_SETTINGS) {
      // Hosted services do not tell.
      const value = (await send<Buffer[]>(['CONFIG', 'GET', name]).catch(() => [])).at(1)?.toString();
      if (value !== undefined && !safe.test(value)) unsafe.push(`${name} ${value}`);
    }
    this.warned = unsafe.length > 0;
    if (this.warned)
      this.options.warn(`Redis can lose records that it has acknowledged, since it has ${unsafe.join(', ')}`);
  }
}
