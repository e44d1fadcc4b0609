import { isUtf8 } from 'node:buffer';

// Redis words are any bytes, and series are named by text. A byte that is no part of valid UTF-8 stands as the
// private-use character U+10FF00 plus its value, as does each byte of such a character where a client sends one. So no
// two words share a text, and each comes back as it was sent. Stored keys and labels depend on this.
const STAND_IN_BASE = 0x10ff00;
const STAND_IN = /([\u{10ff80}-\u{10ffff}])/u;
const BEYOND_ASCII = /[\u0080-\uffff]/;
const LONGEST_CHARACTER = 4;

/** Bytes are held as strings of Latin-1 characters, which V8 slices and joins without copying. */
export type Bytes = string;

export function textOf(bytes: Bytes): string {
  if (!BEYOND_ASCII.test(bytes)) return bytes;
  const buffer = Buffer.from(bytes, 'latin1');
  const whole = isUtf8(buffer) ? buffer.toString() : undefined;
  if (whole !== undefined && !STAND_IN.test(whole)) return whole;
  let text = '';
  for (let at = 0; at < buffer.length;) {
    const lead = buffer[at];
    const sequence = buffer.subarray(at, at + Math.min(LONGEST_CHARACTER, Math.max(1, Math.clz32(~lead << 24))));
    const isPlain = isUtf8(sequence) && !STAND_IN.test(sequence.toString());
    text += isPlain ? sequence.toString() : String.fromCodePoint(STAND_IN_BASE + lead);
    at += isPlain ? sequence.length : 1;
  }
  return text;
}

export function bytesOf(text: string): Bytes {
  if (!BEYOND_ASCII.test(text)) return text;
  const spell = (part: string, i: number): Bytes =>
    i % 2 === 0 ? Buffer.from(part).toString('latin1') : String.fromCharCode(part.codePointAt(0)! - STAND_IN_BASE);
  return text.split(STAND_IN).map(spell).join('');
}
