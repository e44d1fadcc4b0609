import { gunzipSync } from 'node:zlib';

/** No text begins as gzip does. A stream is judged by its first read, which may be a single byte. */
export function isGzip(bytes: Buffer): boolean {
  return bytes[0] === 0x1f && (bytes.length === 1 || bytes[1] === 0x8b);
}

/** Small chunks, since a queued datagram keeps the whole of its chunk alive. */
const DATAGRAM_LIMITS = { maxOutputLength: 1 << 20, chunkSize: 1024 };

/** Undefined if it is damaged, or holds more than 1 MiB. */
export function inflateDatagram(datagram: Buffer): Buffer | undefined {
  try {
    return gunzipSync(datagram, DATAGRAM_LIMITS);
  } catch {
    return undefined;
  }
}
