import { InputError } from '../../model/errors.js';
import { pace } from '../../model/pace.js';
import { ALL_TIME, parseDuration } from '../../model/time.js';
import {
  batchMeter,
  checkBatch,
  checkCount,
  checkKeys,
  checkListOptions,
  checkName,
  checkOptions,
  checkPeriod,
  checkTimestamp,
} from '../input/arguments.js';
import type { Envelope } from '../log/envelope.js';
import { decodeJson, encodeJson } from '../input/json.js';
import { MAX_READ_BYTES } from '../input/limits.js';
import type { Append, Entry } from '../log/entries.js';
import type { Subscription } from '../log/feed.js';
import type { Key } from '../log/keys.js';
import type { Log } from '../log/log.js';
import type { ListOptions, Period, WriteOptions } from '../input/options.js';
import { missingSteps } from './missing-steps.js';
import type { SubscribeOptions, ValueName, Values, ValueUpdate, ValueWrite, Version } from './values.js';

const VALUE = 'value';
/** A smaller batch takes its place among the commits as it is called, and a larger one once it is encoded. */
const VALUES_AT_ONCE = 500;

type SetOptions = WriteOptions & { at?: number };

function categoryKey(category: string): Key {
  return [VALUE, checkName(category, 'category')];
}

function keyOf(category: string, name: string): Key {
  return [...categoryKey(category), checkName(name)];
}

/** A value is a key of the log, and each version an entry. */
export class ValueView implements Values {
  constructor(
    private readonly log: Log,
    private readonly envelope: Envelope,
  ) {}

  set(category: string, name: string, value: unknown, options?: SetOptions): Promise<number> {
    return this.setMany([{ category, name, value }], options);
  }

  async setMany(writes: readonly ValueWrite[], options?: SetOptions): Promise<number> {
    const { at = Date.now(), encrypt } = checkOptions(options, ['at', 'encrypt']);
    const common = checkTimestamp(at, 'at');
    const metered = batchMeter('values');
    const appends: Append[] = [];
    for (const write of checkBatch(writes, 'values')) {
      if (write.timestamp === undefined) checkKeys(write, ['category', 'name', 'value', 'timestamp']);
      const { category, name, value, timestamp: given = common } = write;
      const [key, timestamp] = [keyOf(category, name), checkTimestamp(given)];
      const bytes = this.envelope.seal(key, timestamp, metered(encodeJson(value)), encrypt);
      if (appends.push({ key, timestamp, bytes, announced: true }) % VALUES_AT_ONCE === 0) await pace();
    }
    if (appends.length > 0) await this.log.commit({ appends });
    return common;
  }

  async get<Value>(
    category: string,
    name: string,
    options?: { at?: number; revision?: number },
  ): Promise<Version<Value> | undefined> {
    const { at = ALL_TIME.to, revision = 0 } = checkOptions(options, ['at', 'revision']);
    if (checkCount(revision, 'revision') === 0) return (await this.getMany<Value>([{ category, name }], { at }))[0];
    const key = keyOf(category, name);
    const entry = await this.log.entry(key, { to: checkTimestamp(at, 'at'), reverse: true, skip: revision });
    return entry && this.version(key, entry);
  }

  async getMany<Value>(
    names: readonly ValueName[],
    options?: { at?: number },
  ): Promise<(Version<Value> | undefined)[]> {
    const { at = ALL_TIME.to } = checkOptions(options, ['at']);
    const keys = checkBatch(names, 'names').map(({ category, name }) => keyOf(category, name));
    const versions: (Version<Value> | undefined)[] = [];
    for (const entry of await this.log.latest(keys, checkTimestamp(at, 'at'), MAX_READ_BYTES)) {
      versions.push(entry && this.version(keys[versions.length], entry));
      if (keys.length > 1) await pace();
    }
    return versions;
  }

  async *history<Value>(
    category: string,
    name: string,
    options: Period & { reverse?: boolean } = {},
  ): AsyncGenerator<Version<Value>> {
    const key = keyOf(category, name);
    for await (const entries of this.log.pages(key, { ...checkPeriod(options, 'reverse'), reverse: options.reverse }))
      for (const entry of entries) yield this.version(key, entry);
  }

  first<Value>(category: string, name: string, period?: Period): Promise<Version<Value> | undefined> {
    return this.end(category, name, period, false);
  }

  last<Value>(category: string, name: string, period?: Period): Promise<Version<Value> | undefined> {
    return this.end(category, name, period, true);
  }

  async has(category: string, name: string, period?: Period): Promise<boolean> {
    return (await this.log.entry(keyOf(category, name), checkPeriod(period))) !== undefined;
  }

  async count(category: string, name: string, period?: Period): Promise<number> {
    return this.log.count(keyOf(category, name), checkPeriod(period));
  }

  async keys(category: string, options?: ListOptions): Promise<string[]> {
    return this.log.children(categoryKey(category), checkListOptions(options));
  }

  async categories(options?: ListOptions): Promise<string[]> {
    return this.log.children([VALUE], checkListOptions(options));
  }

  async delete(category: string, name: string, period?: Period): Promise<number> {
    return this.log.erase({ key: keyOf(category, name), ...checkPeriod(period) });
  }

  async missing(
    category: string,
    name: string,
    { from, to, step }: Required<Period> & { step: number | string },
  ): Promise<number[]> {
    const range = checkPeriod({ from: checkTimestamp(from, 'from'), to: checkTimestamp(to, 'to') });
    const length = checkCount(typeof step === 'string' ? parseDuration(step) : step, 'step', 1);
    return missingSteps(this.log, keyOf(category, name), range, length);
  }

  async subscribe<Value>(
    options: SubscribeOptions,
    listener: (update: ValueUpdate<Value>) => unknown,
  ): Promise<Subscription> {
    const { category, name, after, onError } = checkOptions(options, ['category', 'name', 'after', 'onError']);
    if (typeof listener !== 'function') throw new InputError('the listener must be a function');
    if (after !== undefined) checkCount(after, 'after');
    if (name !== undefined && category === undefined) throw new InputError('a name needs its category');
    let parent: Key = [VALUE];
    if (name !== undefined) parent = keyOf(category!, name);
    else if (category !== undefined) parent = categoryKey(category);
    return this.log.subscribe(parent, after, async (entry) => {
      const { key, sequence: position } = entry;
      try {
        await listener({ category: key[1], name: key[2], ...this.version<Value>(key, entry), position });
      } catch (error) {
        if (!onError) throw error;
        await onError(error, position);
      }
    });
  }

  private async end<Value>(
    category: string,
    name: string,
    period: Period | undefined,
    reverse: boolean,
  ): Promise<Version<Value> | undefined> {
    const key = keyOf(category, name);
    const entry = await this.log.entry(key, { ...checkPeriod(period), reverse });
    return entry && this.version(key, entry);
  }

  private version<Value>(key: Key, { timestamp, bytes }: Entry): Version<Value> {
    return { timestamp, value: decodeJson<Value>(this.envelope.open(key, timestamp, bytes)) };
  }
}
