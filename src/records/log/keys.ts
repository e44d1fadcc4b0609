/** Any texts. The first says whose key it is: `value`, `timeline`, `catalog`. Keys sort part by part, by code point. */
export type Key = readonly string[];

/** The bytes of a namespace and a key, one to a character, so that they compare and hash as strings. */
export type StoredKey = string;

export const SEPARATOR = '\x00';
/** No key has this byte, so a prefix followed by it sorts after every key with that prefix. */
export const BEYOND = '\xff';

const PRINTABLE_ASCII = /^[ -~]*$/;
const LONE_SURROGATE = /(\p{Surrogate})/u;
const SURROGATE_BYTES = /(\xed[\xa0-\xbf][\x80-\xbf])/;

export function encodeKey(key: Key): StoredKey {
  return key.map(encodePart).join(SEPARATOR);
}

export function decodeKey(stored: StoredKey): string[] {
  return stored.split(SEPARATOR).map(decodePart);
}

export function keyBytes(stored: StoredKey): Buffer {
  return Buffer.from(stored, 'latin1');
}

export function keyOfBytes(bytes: Buffer): StoredKey {
  return bytes.toString('latin1');
}

/** UTF-8, with lone surrogates spelt like other code points, and the two lowest bytes escaped in their order. */
function encodePart(text: string): string {
  if (PRINTABLE_ASCII.test(text)) return text;
  const pieces = text.split(LONE_SURROGATE).map((piece, i) => {
    if (i % 2 === 0) return keyOfBytes(Buffer.from(piece));
    const unit = piece.charCodeAt(0);
    return String.fromCharCode(0xed, 0x80 | ((unit >> 6) & 0x3f), 0x80 | (unit & 0x3f));
  });
  return pieces.join('').replaceAll('\x01', '\x01\x02').replaceAll('\x00', '\x01\x01');
}

function decodePart(stored: string): string {
  if (PRINTABLE_ASCII.test(stored)) return stored;
  const bytes = stored.replaceAll('\x01\x01', '\x00').replaceAll('\x01\x02', '\x01');
  const pieces = bytes.split(SURROGATE_BYTES).map((piece, i) => {
    if (i % 2 === 0) return keyBytes(piece).toString();
    return String.fromCharCode(0xd000 | ((piece.charCodeAt(1) & 0x3f) << 6) | (piece.charCodeAt(2) & 0x3f));
  });
  return pieces.join('');
}
