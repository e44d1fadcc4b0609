import { InputError } from '../../model/errors.js';
import { describe } from '../input/arguments.js';
import { checkSize, decodeJson, encodeJson, type Json } from '../input/json.js';
import type { Codec } from './timeline.js';

/** A record's first byte says what follows, so that one who does not know a timeline can still show it. */
const JSON_MARK = Buffer.from('j');
const BYTES_MARK = Buffer.from('b');

/** Between a caller's values and marked bytes. */
export interface Format<Value> {
  pack(value: Value): Buffer;
  unpack(marked: Buffer, timestamp: number): Value;
}

const holdsJson = (marked: Buffer): boolean => marked[0] === JSON_MARK[0];

const JSON_FORMAT: Format<unknown> = {
  pack: (value) => Buffer.concat([JSON_MARK, encodeJson(value)]),
  unpack(marked, timestamp) {
    if (holdsJson(marked)) return decodeJson(marked.subarray(1));
    throw new InputError(`the record at ${timestamp} holds bytes: read it as 'bytes', or with its codec`);
  },
};

/** Text is kept as a JSON string, which holds a lone surrogate too. */
const TEXT_FORMAT: Format<unknown> = {
  pack(value) {
    if (typeof value === 'string') return JSON_FORMAT.pack(value);
    throw new InputError(`the value must be text, not ${describe(value)}`);
  },
  unpack(marked, timestamp) {
    const value = JSON_FORMAT.unpack(marked, timestamp);
    return typeof value === 'string' ? value : JSON.stringify(value);
  },
};

const BYTES_FORMAT: Format<unknown> = {
  pack(value) {
    if (value instanceof Uint8Array) return Buffer.concat([BYTES_MARK, checkSize(value)]);
    throw new InputError(`the value must be bytes, or be encoded as bytes, not ${describe(value)}`);
  },
  // A copy, so that a record that is kept does not keep its whole page.
  unpack: (marked) => Buffer.from(marked.subarray(1)),
};

/** Each record as whichever it is. */
export const JSON_OR_BYTES: Format<Json | Uint8Array> = {
  pack: (value) => (value instanceof Uint8Array ? BYTES_FORMAT : JSON_FORMAT).pack(value),
  unpack: (marked) => (holdsJson(marked) ? decodeJson(marked.subarray(1)) : marked.subarray(1)),
};

const NAMED_FORMATS = new Map(Object.entries({ json: JSON_FORMAT, text: TEXT_FORMAT, bytes: BYTES_FORMAT }));

export function formatOf<Value>(codec: string | Codec<Value>): Format<Value> {
  if (typeof codec === 'string' && NAMED_FORMATS.has(codec)) return NAMED_FORMATS.get(codec) as Format<Value>;
  if (typeof codec !== 'object' || typeof codec?.encode !== 'function' || typeof codec.decode !== 'function') {
    throw new InputError(`a codec is 'json', 'text', 'bytes' or { encode, decode }, not ${describe(codec)}`);
  }
  return {
    pack: (value) => BYTES_FORMAT.pack(codec.encode(value)),
    unpack: (marked, timestamp) => codec.decode(BYTES_FORMAT.unpack(marked, timestamp) as Uint8Array),
  };
}
