import type { IncomingMessage } from 'node:http';
import { InputError, quote } from '../../model/errors.js';
import { parseInstant } from '../../model/instant.js';
import { pace } from '../../model/pace.js';
import { isObject } from '../../model/written.js';
import { describe } from '../../records/input/arguments.js';
import { readBody, type BodyLimits } from '../http/body.js';
import { decompress } from '../http/content-encoding.js';
import { jsonTextOf, parseJson } from '../http/json-text.js';

const ITEMS_AT_ONCE = 1024;

export async function readJsonText(request: IncomingMessage, limits: BodyLimits): Promise<string> {
  const sent = await readBody(request, limits.maxRequestBytes);
  const text = await jsonTextOf(request, await decompress(request, sent, limits.maxDecompressedBytes));
  if (text.trim() === '') throw new InputError('the body is empty, and JSON was expected');
  return text;
}

/** Reads JSON, whatever the content type says. */
export async function readJsonBody(request: IncomingMessage, limits: BodyLimits): Promise<unknown> {
  return parseJson(await readJsonText(request, limits));
}

/** Reads an array of objects, or one object alone. A key that was misspelled and passed over would lose its value. */
export async function readItems<Key extends string, Item>(
  body: unknown,
  keys: readonly Key[],
  read: (fields: Partial<Record<Key, unknown>>) => Item,
): Promise<Item[]> {
  const items: Item[] = [];
  for (const fields of Array.isArray(body) ? (body as unknown[]) : [body]) {
    try {
      items.push(read(checkKeys(fields, keys)));
    } catch (error) {
      throw error instanceof InputError
        ? new InputError(`element ${items.length} of the body: ${error.message}`)
        : error;
    }
    if (items.length % ITEMS_AT_ONCE === 0) await pace();
  }
  return items;
}

function checkKeys(fields: unknown, keys: readonly string[]): object {
  if (!isObject(fields)) {
    throw new InputError(`expected an object with ${keys.join(', ')}, not ${describe(fields)}`);
  }
  const stranger = Object.keys(fields).find((key) => !keys.includes(key));
  if (stranger === undefined) return fields;
  throw new InputError(`${quote(stranger)} is not one of ${keys.join(', ')}`);
}

export function asTime(value: unknown): number | undefined {
  if (value === undefined) return undefined;
  if (typeof value === 'string' || typeof value === 'number') return parseInstant(String(value));
  throw new InputError(`a time is text or epoch milliseconds, not ${describe(value)}`);
}
