import { constants } from 'node:buffer';
import type { IncomingMessage } from 'node:http';
import { promisify } from 'node:util';
import { unzip, unzipSync, type ZlibOptions } from 'node:zlib';
import { codeOf, InputError, messageOf, quote } from '../../model/errors.js';
import { isGzip } from '../../receivers/lines/encodings.js';
import { holdingsOf } from './holdings.js';
import { HttpError } from './status.js';

const COMPRESSED = ['gzip', 'x-gzip', 'deflate'];
/** Up to this size, inflating takes a millisecond, and handing it to another thread would only add to that. */
const INLINE_BYTES = 1 << 20;
const CHUNK_BYTES = 128 << 10;

/**
 * Undoes a text body's `Content-Encoding`, once there is room for the text. Gzip is known by its first bytes too, since
 * no text begins with them.
 */
export async function decompress(
  request: IncomingMessage,
  body: Buffer,
  maxBytes: number,
  tooLarge = `decompressed, the body is larger than --max-decompressed-bytes, which is ${maxBytes}`,
): Promise<Buffer> {
  const encoding = request.headers['content-encoding']?.toLowerCase() || 'identity';
  if (encoding !== 'identity' && !COMPRESSED.includes(encoding)) {
    throw new HttpError(415, `the encoding ${quote(encoding)} is not supported: send gzip, or no encoding`);
  }
  const claim = holdingsOf(request).unpacked;
  if (body.length === 0 || (encoding === 'identity' && !isGzip(body))) {
    await claim.waitFor(body.length);
    return body;
  }
  try {
    await claim.waitFor(INLINE_BYTES);
    let text = inflateSmall(body, maxBytes);
    if (!text) {
      claim.release();
      await claim.waitFor(maxBytes);
      text = await promisify(unzip)(body, limitedTo(maxBytes));
    }
    claim.resize(text.length);
    return text;
  } catch (error) {
    if (!isTooLarge(error)) throw new InputError(`the body cannot be decompressed: ${messageOf(error)}`);
    throw new HttpError(413, tooLarge);
  }
}

function inflateSmall(body: Buffer, maxBytes: number): Buffer | undefined {
  try {
    if (body.length > INLINE_BYTES) return undefined;
    // Gzip ends with the length of its text. With a chunk that holds it all, nothing is left to join or to collect.
    const announced = isGzip(body) && body.length > 4 ? body.readUInt32LE(body.length - 4) : 0;
    const chunkSize = Math.max(CHUNK_BYTES, Math.min(announced, INLINE_BYTES) + 1);
    return unzipSync(body, { ...limitedTo(Math.min(maxBytes, INLINE_BYTES)), chunkSize });
  } catch (error) {
    if (isTooLarge(error)) return undefined;
    throw error;
  }
}

function limitedTo(maxBytes: number): ZlibOptions {
  return { maxOutputLength: Math.min(maxBytes, constants.MAX_LENGTH), chunkSize: CHUNK_BYTES };
}

function isTooLarge(error: unknown): boolean {
  return codeOf(error) === 'ERR_BUFFER_TOO_LARGE';
}
