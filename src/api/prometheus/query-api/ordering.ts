import { compareText } from '../../../model/labels.js';
import { pace } from '../../../model/pace.js';
import { Pacer, sortPaced } from '../../../promql/index.js';

/** A copy in the order of each item's key, made with breaths for the event loop. */
export async function sortByKey<Item>(
  items: Iterable<Item>,
  keyOf: (item: Item) => string,
  signal: AbortSignal,
): Promise<Item[]> {
  const keyed: { item: Item; key: string }[] = [];
  for (const item of items) if (keyed.push({ item, key: keyOf(item) }) % 1024 === 0) await pace(signal);
  const sorted = await sortPaced(keyed, (a, b) => compareText(a.key, b.key), new Pacer(signal));
  return sorted.map(({ item }) => item);
}
