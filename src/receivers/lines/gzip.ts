/** No text begins as gzip does. A stream is judged by its first read, which may be a single byte. */
export function isGzip(bytes: Buffer): boolean {
  return bytes[0] === 0x1f && (bytes.length === 1 || bytes[1] === 0x8b);
}
