import { onTestFinished } from 'vitest';
import { RecordStore } from '../../src/records/record-store.js';

export const DAY = 86_400_000;
export const KEY = '00112233445566778899aabbccddeeff'.repeat(2);

/** A loaded machine must not look like a database that hangs. */
export const PATIENT = { timeout: 100_000, onWarning: () => {} };

/** Records that are closed when the test ends. */
export function openForTest(url, options = {}) {
  const records = RecordStore.open({ ...PATIENT, url, ...options });
  onTestFinished(() => records.close());
  return records;
}

export async function collect(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

export function times(length, make = (i) => i) {
  return Array.from({ length }, (_, i) => make(i));
}

export function nested(depth) {
  return JSON.parse('['.repeat(depth) + ']'.repeat(depth));
}
