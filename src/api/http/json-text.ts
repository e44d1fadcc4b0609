import type { IncomingMessage } from 'node:http';
import { InputError, messageOf } from '../../model/errors.js';
import { pace } from '../../model/pace.js';
import { HEAP_BYTES } from '../../model/room.js';
import { holdingsOf } from './holdings.js';
import { HttpError } from './status.js';

// What JSON takes once it is parsed: `{},` is three bytes of text, and a hundred or so of the heap.
const CONTAINER_BYTES = 128;
const MEMBER_BYTES = 24;
const MAX_PARSED_BYTES = Math.min(1 << 30, HEAP_BYTES / 2);
const STRETCH = 1 << 20;
const [QUOTE, BACKSLASH, COMMA, COLON, BRACE, BRACKET] = Buffer.from('"\\,:{[');

/** The text of a decompressed body of JSON, once there is room to parse it. */
export async function jsonTextOf(request: IncomingMessage, body: Buffer): Promise<string> {
  const text = decode(body);
  const weight = await weigh(text);
  if (weight > MAX_PARSED_BYTES) {
    const limit = `the limit is ${Math.floor(MAX_PARSED_BYTES / 2 ** 20)} MiB: send it in parts`;
    throw new HttpError(413, `parsed, the body would take about ${Math.ceil(weight / 2 ** 20)} MiB, and ${limit}`);
  }
  await holdingsOf(request).unpacked.waitFor(weight);
  return text;
}

export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new InputError(`the body is not valid JSON: ${messageOf(error)}`);
  }
}

/** UTF-8, or UTF-16 with a byte-order mark, as PowerShell writes files. */
function decode(bytes: Buffer): string {
  const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.toString('hex', 0, 2)] ?? 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw new InputError(`the body is not valid ${encoding.toUpperCase()}`);
  }
}

async function weigh(text: string): Promise<number> {
  let weight = 2 * text.length;
  let inString = false;
  for (let at = 0; at < text.length;) {
    if (at > 0) await pace();
    for (const end = Math.min(text.length, at + STRETCH); at < end; at++) {
      const code = text.charCodeAt(at);
      if (code === QUOTE) inString = !inString;
      else if (inString) at += code === BACKSLASH ? 1 : 0;
      else if (code === COMMA || code === COLON) weight += MEMBER_BYTES;
      else if (code === BRACE || code === BRACKET) weight += CONTAINER_BYTES;
    }
  }
  return weight;
}
