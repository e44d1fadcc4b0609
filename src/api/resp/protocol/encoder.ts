import { bytesOf, type Bytes } from './byte-text.js';
import { spellDouble, spellValue } from './number-text.js';
import type { Entry, Protocol, Reply, Rows } from './reply.js';

const PIECE_BYTES = 1 << 14;

/** A reply in pieces, so that a large one is never held as text. */
export function* encode(reply: Reply, protocol: Protocol): Generator<Bytes, void, void> {
  if (typeof reply === 'number') return yield encodeInteger(reply);
  if (typeof reply === 'string') return yield encodeBulk('$', reply);
  if (reply === null) return yield protocol === 3 ? '_\r\n' : '$-1\r\n';
  if (!('kind' in reply)) return yield* encodeAll('*', reply, protocol);
  switch (reply.kind) {
    case 'simple':
      return yield encodeLine('+', reply.text);
    case 'error':
      return yield encodeLine('-', reply.text);
    case 'verbatim':
      return yield protocol === 3 ? encodeBulk('=', `txt:${reply.text}`) : encodeBulk('$', reply.text);
    case 'double':
      return yield protocol === 3 ? encodeValue(reply.value, 3) : encodeBulk('$', spellDouble(reply.value));
    case 'value':
      return yield encodeValue(reply.value, protocol);
    case 'set':
      return yield* encodeAll(protocol === 3 ? '~' : '*', reply.items, protocol);
    case 'map':
      return yield* protocol === 3 ? encodeMap(reply.entries) : encodeAll('*', reply.entries.flat(), 2);
    case 'pairs':
      return yield* protocol === 3 ? encodeMap(reply.entries) : encodeAll('*', reply.entries, 2);
    case 'named rows':
      if (protocol === 2) return yield* encodeAll('*', reply.rows, 2);
      return yield* encodeMap(reply.rows.map(([name, ...rest]) => [name, rest]));
    case 'rows':
      return yield* encodeRows(reply, protocol);
  }
}

export function encodeInteger(integer: number): Bytes {
  return `:${integer}\r\n`;
}

function encodeBulk(mark: string, text: string): Bytes {
  const bytes = bytesOf(text);
  return `${mark}${bytes.length}\r\n${bytes}\r\n`;
}

/** Users' text in a message must not end the line, or the rest would be read as another reply. */
function encodeLine(mark: string, text: string): Bytes {
  return `${mark}${bytesOf(text).replace(/[\r\n]/g, ' ')}\r\n`;
}

function encodeValue(value: number, protocol: Protocol): Bytes {
  return protocol === 3 ? `,${spellDouble(value)}\r\n` : `+${spellValue(value)}\r\n`;
}

function* encodeAll(mark: string, items: readonly Reply[], protocol: Protocol): Generator<Bytes, void, void> {
  yield `${mark}${items.length}\r\n`;
  for (const item of items) yield* encode(item, protocol);
}

function* encodeMap(entries: readonly Entry[]): Generator<Bytes, void, void> {
  yield `%${entries.length}\r\n`;
  for (const entry of entries) for (const item of entry) yield* encode(item, 3);
}

function* encodeRows(
  { table: { timestamps, columns }, reverse, nested }: Rows,
  protocol: Protocol,
): Generator<Bytes, void, void> {
  const beforeTime = nested ? '*2\r\n' : `*${1 + columns.length}\r\n`;
  const afterTime = nested ? `*${columns.length}\r\n` : '';
  let piece = `*${timestamps.length}\r\n`;
  for (let i = 0; i < timestamps.length; i++) {
    const row = reverse ? timestamps.length - 1 - i : i;
    piece += beforeTime + encodeInteger(timestamps[row]) + afterTime;
    for (const column of columns) piece += encodeValue(column[row], protocol);
    if (piece.length < PIECE_BYTES) continue;
    yield piece;
    piece = '';
  }
  yield piece;
}
