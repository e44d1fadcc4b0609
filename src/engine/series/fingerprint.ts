import { copyBytes, viewOf } from '../../model/bytes.js';
import { areaOf, skimmer } from './skimmer.js';

export const FINGERPRINT_BYTES = 16;
/** The word of a fingerprint that is no hash. */
const LENGTH = 3;
const MAX_TEXT_BYTES = skimmer.MAX_TEXT_BYTES.value;

/** The last one taken. The odds that any two of a billion spellings share one are below 1 in 10^9. */
export const fingerprint = areaOf(Int32Array, 'text', FINGERPRINT_BYTES);
const text = viewOf(areaOf(Uint8Array, 'text', MAX_TEXT_BYTES));

/** A long spelling goes in pieces, each behind the fingerprint of what came before it. */
export function takeFingerprint(source: DataView, start: number, end: number): void {
  let offset = 0;
  do {
    // No length is negative, so a piece never passes for a spelling that itself opens with a fingerprint.
    if (offset > 0) fingerprint[LENGTH] *= -1;
    const length = Math.min(end - start, MAX_TEXT_BYTES - offset);
    copyBytes(source, start, text, offset, length);
    skimmer.fingerprintText(offset + length);
    start += length;
    offset = FINGERPRINT_BYTES;
  } while (start < end);
}
