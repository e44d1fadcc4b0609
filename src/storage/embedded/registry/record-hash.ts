import { crc32 } from 'node:zlib';
import { ByteReader } from '../../../model/bytes.js';
import { NAME_LABEL } from '../../../model/labels.js';
import { decodeSeries, OWN_KEY } from './series-record.js';
import { hashKey } from './series-table.js';

const NAME_BYTES = Buffer.from(NAME_LABEL);
const [OPEN, CLOSE, COMMA, EQUALS, QUOTE] = Buffer.from('{},="');
const QUOTED_NAME = byteSet('{}",=');
const ESCAPED_VALUE = byteSet('"\\\n');

/** The name ends where the labels begin, so it can be put before them whenever it is met. */
const MAX_BYTES = 4096;
const key = Buffer.alloc(3 * MAX_BYTES + 2);
/** Whether a byte has been copied that `keyOf` would not spell as it is. */
let isSpecial = 0;

/** The hash of a series record's key. A plain key is spelled in bytes, which is several times quicker than decoding. */
export function hashOfRecord(record: Buffer): number {
  const spelled = record[0] & OWN_KEY || record.length > MAX_BYTES ? undefined : spellPlainKey(record);
  return spelled ? crc32(spelled) | 0 : hashKey(decodeSeries(0, record).key);
}

/** Labels are written forward from the middle of `key`, and the name, wherever it stands among them, just before it. */
function spellPlainKey(record: Buffer): Uint8Array | undefined {
  const reader = new ByteReader(record, 1);
  let start = MAX_BYTES;
  let end = MAX_BYTES;
  isSpecial = 0;
  for (let left = reader.varint(); left > 0; left--) {
    const nameLength = reader.varint();
    if (isNameLabel(record, reader.offset, nameLength)) {
      reader.offset += nameLength;
      const length = reader.varint();
      copy(reader, length, (start -= length), QUOTED_NAME);
      continue;
    }
    key[end] = end === MAX_BYTES ? OPEN : COMMA;
    end = copy(reader, nameLength, end + 1, QUOTED_NAME);
    key[end++] = EQUALS;
    key[end++] = QUOTE;
    end = copy(reader, reader.varint(), end, ESCAPED_VALUE);
    key[end++] = QUOTE;
  }
  if (end > MAX_BYTES) key[end++] = CLOSE;
  return isSpecial || start === end ? undefined : new Uint8Array(key.buffer, start, end - start);
}

function isNameLabel(record: Buffer, start: number, length: number): boolean {
  if (length !== NAME_BYTES.length) return false;
  for (let i = 0; i < length; i++) if (record[start + i] !== NAME_BYTES[i]) return false;
  return true;
}

function copy(reader: ByteReader, length: number, to: number, special: Uint8Array): number {
  const { buffer, offset } = reader;
  let found = 0;
  for (let i = 0; i < length; i++) found |= special[(key[to + i] = buffer[offset + i])];
  isSpecial |= found;
  reader.offset += length;
  return to + length;
}

function byteSet(characters: string): Uint8Array {
  const set = new Uint8Array(256);
  for (const byte of Buffer.from(characters)) set[byte] = 1;
  return set;
}
