import { pace } from '../../model/pace.js';
import type { Append } from '../../records/log/entries.js';
import type { Key } from '../../records/log/keys.js';
import type { RecordStore } from '../../records/record-store.js';

interface Item {
  readonly key: string;
  readonly text: string;
  /** Another with each write. */
  readonly version: number;
}

/** `null` removes the key. */
export type Write = readonly [key: string, text: string | null];

const FIRST_PAGE = 64;
const LONGEST_PAGE = 1024;

/** The records log as the catalog uses it: texts under sorted keys, with no history. No other view reaches them. */
export class Shelf {
  constructor(private readonly records: RecordStore) {}

  async get(keys: readonly string[]): Promise<(Item | undefined)[]> {
    if (keys.length === 0) return [];
    const { log, envelope } = this.records;
    return (await log.latest(keys.map(logKey))).map((entry, i) => {
      const bytes = entry && envelope.open(logKey(keys[i]), entry.timestamp, entry.bytes);
      return entry && { key: keys[i], text: String(bytes), version: entry.sequence };
    });
  }

  async keys(prefix: string, after: string | undefined, limit: number): Promise<string[]> {
    const keys = await this.records.log.keys(logKey(prefix), { after: after ? logKey(after) : undefined, limit });
    return keys.map(([, key]) => key);
  }

  /** Pages grow, so that a reader who stops early has not paid for many. */
  async *pages(prefix: string, after?: string, length = FIRST_PAGE): AsyncGenerator<string[]> {
    for (; ; length = Math.min(4 * length, LONGEST_PAGE)) {
      const keys = await this.keys(prefix, after, length);
      yield keys;
      if (keys.length < length) return;
      after = keys.at(-1);
      await pace();
    }
  }

  async allKeys(prefix: string): Promise<string[]> {
    const all: string[] = [];
    for await (const keys of this.pages(prefix)) all.push(...keys);
    return all;
  }

  /** Makes all the writes, each to a key of its own, if `guard` still has its version. Gives the next one if so. */
  async commit(
    guard: { readonly key: string; readonly text: string; readonly version: number | undefined },
    writes: readonly Write[],
  ): Promise<number | undefined> {
    const all: Write[] = [[guard.key, guard.text], ...writes];
    const receipt = await this.records.log.commit({
      expectations: [{ key: logKey(guard.key), sequence: guard.version }],
      deletions: all.map(([key]) => ({ key: logKey(key) })),
      appends: all.flatMap(([key, text]) => (text === null ? [] : this.append(logKey(key), text))),
    });
    return receipt?.sequence;
  }

  private append(key: Key, text: string): Append {
    return { key, timestamp: 0, bytes: this.records.envelope.seal(key, 0, Buffer.from(text)) };
  }
}

function logKey(key: string): Key {
  return ['catalog', key];
}
