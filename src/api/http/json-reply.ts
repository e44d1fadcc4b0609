import type { Response } from 'express';
import { sendPieces, type Piece } from './text-reply.js';

/** JSON text in pieces, so that a large reply is never in memory whole. */
export type JsonText = Iterable<Piece>;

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

export function sendJson(response: Response, text: JsonText, signal: AbortSignal): Promise<void> {
  return sendPieces(response.setHeader('Content-Type', 'application/json; charset=utf-8'), text, signal);
}
