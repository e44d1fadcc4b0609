import { getRandomValues } from 'node:crypto';

/** Differs between runs, so that no fixed set of spellings has one fingerprint, or lands in one bucket. */
const SEED = getRandomValues(new Int32Array(4));
const BLOCK_BYTES = 16;

/** The last one taken. With 128 bits, the odds that any two of a billion spellings share one are below 1 in 10^20. */
export const fingerprint = new Int32Array(4);

const padded = new Uint8Array(BLOCK_BYTES);
const paddedView = new DataView(padded.buffer);

/**
 * Four lanes take a word each from every block of 16 bytes, and are then stirred into one another. A round can be
 * undone, so none loses anything. The last block overlaps the one before it.
 */
export function takeFingerprint(source: DataView, start: number, end: number): void {
  let a = SEED[0];
  let b = SEED[1];
  let c = SEED[2];
  let d = SEED[3];
  const length = end - start;
  if (length < BLOCK_BYTES) {
    for (let i = 0; i < BLOCK_BYTES; i++) padded[i] = i < length ? source.getUint8(start + i) : 0;
    source = paddedView;
    start = 0;
    end = BLOCK_BYTES;
  }
  for (let at = start; at < end; at += BLOCK_BYTES) {
    if (at > end - BLOCK_BYTES) at = end - BLOCK_BYTES;
    a = Math.imul(a ^ source.getInt32(at, true), 0x9e3779b1);
    b = Math.imul(b ^ source.getInt32(at + 4, true), 0x85ebca77);
    c = Math.imul(c ^ source.getInt32(at + 8, true), 0xc2b2ae3d);
    d = Math.imul(d ^ source.getInt32(at + 12, true), 0x27d4eb2f);
    a = (a + b) | 0;
    c = (c + d) | 0;
    b = ((b << 13) | (b >>> 19)) ^ c;
    d = ((d << 17) | (d >>> 15)) ^ a;
    a = (((a << 16) | (a >>> 16)) + b) | 0;
    c = (((c << 11) | (c >>> 21)) + d) | 0;
  }
  fingerprint[0] = a;
  fingerprint[1] = b;
  fingerprint[2] = c;
  fingerprint[3] = d ^ length;
}
