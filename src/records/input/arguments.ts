import { InputError, LimitError, excerpt, quote } from '../../model/errors.js';
import { adviceAmong } from '../../model/suggestion.js';
import { ALL_TIME, type TimeRange } from '../../model/time.js';
import { MAX_BATCH, MAX_BATCH_BYTES, MAX_NAME_BYTES } from './limits.js';
import type { ListOptions } from './options.js';

/* The library is called from plain JavaScript too, so what the types promise is checked. */

/** Names a wrong argument in a message. */
export function describe(value: unknown): string {
  if (typeof value === 'string') return quote(value);
  if (Array.isArray(value)) return 'an array';
  if (value instanceof Date) return 'a Date';
  if (typeof value === 'function') return 'a function';
  return typeof value === 'object' && value !== null ? 'an object' : excerpt(String(value));
}

export function checkName(name: unknown, what = 'name'): string {
  if (typeof name !== 'string') throw new InputError(`the ${what} must be text, not ${describe(name)}`);
  if (Buffer.byteLength(name) > MAX_NAME_BYTES)
    throw new LimitError(`the ${what} ${quote(name)} is longer than ${MAX_NAME_BYTES} bytes`);
  return name;
}

export function checkTimestamp(timestamp: unknown, what = 'timestamp'): number {
  if (!Number.isSafeInteger(timestamp))
    throw new InputError(`${what} must be whole milliseconds since 1970, not ${describe(timestamp)}`);
  // Adding zero turns -0 into 0.
  return (timestamp as number) + 0;
}

export function checkCount(count: unknown, what: string, least = 0): number {
  if (!Number.isSafeInteger(count) || (count as number) < least)
    throw new InputError(`${what} must be a whole number of at least ${least}, not ${describe(count)}`);
  return count as number;
}

/** A key that was misspelled and passed over would leave its default in force: now, all of time, or no encryption. */
export function checkKeys<Given extends object>(given: Given, known: readonly (keyof Given & string)[]): Given {
  for (const [key, value] of Object.entries(given))
    if (value !== undefined && !known.includes(key as keyof Given & string))
      throw new InputError(`${quote(key)} is not a key here${adviceAmong(key, known, 'keys')}`);
  return given;
}

export function checkOptions<Options extends object>(
  options: Options | undefined,
  known: readonly (keyof Options & string)[],
): Partial<Options> {
  if (options === undefined) return {};
  if (typeof options === 'object' && options !== null && !Array.isArray(options) && !(options instanceof Date))
    return checkKeys(options, known);
  throw new InputError(`the options must be an object, such as { ${known[0]}: … }, not ${describe(options)}`);
}

/** An end that is left out is open. Whatever has both ends is a period, as a partition is. */
export function checkPeriod<Options extends Partial<TimeRange>>(
  options: Options | undefined,
  ...otherKeys: (keyof Options & string)[]
): TimeRange {
  if (options?.from === undefined || options.to === undefined) checkOptions(options, ['from', 'to', ...otherKeys]);
  const { from = ALL_TIME.from, to = ALL_TIME.to } = options ?? {};
  const range = { from: checkTimestamp(from, 'from'), to: checkTimestamp(to, 'to') };
  if (range.from > range.to) throw new InputError(`from (${from}) is after to (${to})`);
  return range;
}

export function checkBatch<Item extends object>(items: readonly Item[], what: string): readonly Item[] {
  const given: unknown = items;
  if (!Array.isArray(given)) throw new InputError(`the ${what} must be an array, not ${describe(items)}`);
  if (items.length > MAX_BATCH) throw new LimitError(`${items.length} ${what} are more than the ${MAX_BATCH} allowed`);
  for (const item of items)
    if (typeof item !== 'object' || item === null)
      throw new InputError(`each of the ${what} must be an object, not ${describe(item)}`);
  return items;
}

export function checkListOptions(options?: ListOptions): ListOptions {
  const { prefix = '', after, limit } = checkOptions(options, ['prefix', 'after', 'limit']);
  return {
    prefix: checkName(prefix, 'prefix'),
    after: after === undefined ? after : checkName(after),
    limit: limit === undefined ? limit : checkCount(limit, 'limit'),
  };
}

/** Adds up the sizes in a batch while it is being encoded, and stops it at the limit. */
export function batchMeter(what: string): (bytes: Buffer) => Buffer {
  let size = 0;
  return (bytes) => {
    size += bytes.length;
    if (size > MAX_BATCH_BYTES) throw new LimitError(`the ${what} take more than the ${MAX_BATCH_BYTES} bytes allowed`);
    return bytes;
  };
}
