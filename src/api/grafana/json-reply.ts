import { once } from 'node:events';
import type { Response } from 'express';
import { pace } from '../../model/pace.js';

/** JSON text in pieces, so that a large reply is never in memory whole. */
export type JsonText = Iterable<string>;

const WRITE_LENGTH = 1 << 16;

export function* jsonArray<Item>(items: Iterable<Item>, write: (item: Item) => JsonText): JsonText {
  let separator = '[';
  for (const item of items) {
    yield separator;
    yield* write(item);
    separator = ',';
  }
  yield separator === '[' ? '[]' : ']';
}

export function jsonValues(values: Iterable<unknown>): JsonText {
  return jsonArray(values, (value) => [JSON.stringify(value)]);
}

/** An object of at least one ordinary field, and then one whose value comes in pieces. */
export function* jsonObject(fields: object, lastKey: string, lastValue: JsonText): JsonText {
  yield `${JSON.stringify(fields).slice(0, -1)},${JSON.stringify(lastKey)}:`;
  yield* lastValue;
  yield '}';
}

/** JSON has no NaN or infinity; Grafana draws `null` as a gap. */
export function jsonNumber(value: number): string {
  if (!Number.isFinite(value)) return 'null';
  return Object.is(value, -0) ? '-0' : `${value}`;
}

export async function sendJson(response: Response, text: JsonText, signal: AbortSignal): Promise<void> {
  response.type('json');
  let pending = '';
  for (const piece of text) {
    pending += piece;
    if (pending.length < WRITE_LENGTH) continue;
    // An abort ends the wait, and `pace` then throws its reason.
    if (!response.write(pending)) await once(response, 'drain', { signal }).catch(() => {});
    pending = '';
    await pace(signal);
  }
  response.end(pending);
}
