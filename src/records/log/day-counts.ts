import { dayOf, type Append } from './entries.js';
import type { StoredKey } from './keys.js';

/** How many entries the appends add to each day of each key. */
export function countByDay(appends: readonly Append<StoredKey>[]): Map<StoredKey, Map<number, number>> {
  const keys = new Map<StoredKey, Map<number, number>>();
  for (const { key, timestamp } of appends) {
    let days = keys.get(key);
    if (!days) keys.set(key, (days = new Map<number, number>()));
    const day = dayOf(timestamp);
    days.set(day, (days.get(day) ?? 0) + 1);
  }
  return keys;
}
