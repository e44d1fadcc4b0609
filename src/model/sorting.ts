import { compareText } from './labels.js';
import { pace } from './pace.js';

const SORTED_AT_ONCE = 2048;

/** A stable merge sort in place that pauses, since sorting many series at once would hold up the event loop. */
export async function sortPaced<Item>(
  items: Item[],
  compare: (a: Item, b: Item) => number,
  signal?: AbortSignal,
): Promise<Item[]> {
  if (items.length <= SORTED_AT_ONCE) {
    await pace(signal);
    return items.sort(compare);
  }
  const middle = items.length >> 1;
  const left = await sortPaced(items.slice(0, middle), compare, signal);
  const right = await sortPaced(items.slice(middle), compare, signal);
  for (let i = 0, l = 0, r = 0; i < items.length; i++) {
    const takeLeft = r === right.length || (l < left.length && compare(left[l], right[r]) <= 0);
    items[i] = takeLeft ? left[l++] : right[r++];
    if (i % SORTED_AT_ONCE === 0) await pace(signal);
  }
  return items;
}

/** A copy in the order of each item's key, which is asked for once. */
export async function sortByKey<Item>(
  items: Iterable<Item>,
  keyOf: (item: Item) => string,
  signal?: AbortSignal,
): Promise<Item[]> {
  const keyed: { item: Item; key: string }[] = [];
  for (const item of items) if (keyed.push({ item, key: keyOf(item) }) % SORTED_AT_ONCE === 0) await pace(signal);
  const sorted = await sortPaced(keyed, (a, b) => compareText(a.key, b.key), signal);
  return sorted.map(({ item }) => item);
}
