import { InputError, LimitError } from '../../model/errors.js';
import { checkCount, checkPeriod } from '../../records/input/arguments.js';
import { DEFAULT_PAGE_LENGTH, MAX_PAGE_BYTES, MAX_RECORDS } from '../../records/input/limits.js';
import type { ListOptions, Period } from '../../records/input/options.js';
import { formatCursor, parseCursor } from '../../records/log/stretch.js';
import type { Call } from './call.js';

const MAX_NAMES = 10_000;

/** One page of names under `key`. Where more follow, `next` is the `after` that asks for them. */
export async function namesOf(
  call: Call,
  key: string,
  list: (options: ListOptions) => Promise<string[]>,
): Promise<object> {
  const limit = checkCount(call.count('limit') ?? MAX_NAMES, 'limit', 1);
  if (limit > MAX_NAMES) throw new LimitError(`a list has at most ${MAX_NAMES} names: go on with after`);
  const names = await list({ prefix: call.text('prefix'), after: call.named('after'), limit: limit + 1 });
  return names.length > limit ? { [key]: names.slice(0, limit), next: names[limit - 1] } : { [key]: names };
}

/** One page of a lazy history. Its cursor is the last timestamp, and how many items of that timestamp were given. */
export async function pageOf<Item extends { readonly timestamp: number }>(
  call: Call,
  read: (options: Period & { reverse?: boolean }) => AsyncIterable<Item>,
): Promise<{ items: Item[]; cursor?: string }> {
  const limit = checkCount(call.count('limit') ?? DEFAULT_PAGE_LENGTH, 'limit', 1);
  if (limit > MAX_RECORDS) throw new LimitError(`a page has at most ${MAX_RECORDS} records`);
  const [period, reverse, cursor] = [checkPeriod(call.period()), call.isOn('reverse'), call.text('cursor')];
  const start = cursor === undefined ? undefined : parseCursor(cursor);
  if (start && (start.timestamp < period.from || start.timestamp > period.to)) {
    throw new InputError('the cursor is not of this period');
  }

  const items: Item[] = [];
  let size = 0;
  let place = { timestamp: NaN, sequence: 0 };
  for await (const item of read({ ...period, reverse, ...(start && { [reverse ? 'to' : 'from']: start.timestamp }) })) {
    if (items.length === limit || size >= MAX_PAGE_BYTES) return { items, cursor: formatCursor(place) };
    place = { timestamp: item.timestamp, sequence: item.timestamp === place.timestamp ? place.sequence + 1 : 1 };
    if (place.timestamp === start?.timestamp && place.sequence <= start.sequence) continue;
    items.push(item);
    size += JSON.stringify(item).length;
  }
  return { items };
}
