import type { Pacer } from './pacer.js';

const SORTED_AT_ONCE = 2048;

/** A stable merge sort that pauses, since sorting many series at once would hold up the event loop. */
export async function sortPaced<Item>(
  items: Item[],
  compare: (a: Item, b: Item) => number,
  pacer: Pacer,
): Promise<Item[]> {
  if (items.length <= SORTED_AT_ONCE) {
    await pacer.pause();
    return items.sort(compare);
  }
  const middle = items.length >> 1;
  const left = await sortPaced(items.slice(0, middle), compare, pacer);
  const right = await sortPaced(items.slice(middle), compare, pacer);
  for (let i = 0, l = 0, r = 0; i < items.length; i++) {
    const takeLeft = r === right.length || (l < left.length && compare(left[l], right[r]) <= 0);
    items[i] = takeLeft ? left[l++] : right[r++];
    if (i % SORTED_AT_ONCE === 0) await pacer.pause();
  }
  return items;
}
