import { constants } from 'node:buffer';
import { promisify } from 'node:util';
import { unzip, unzipSync, type ZlibOptions } from 'node:zlib';
import { InputError, messageOf, quote } from '../../model/errors.js';
import { isGzip } from '../../receivers/lines/encodings.js';
import { HttpError } from './status.js';

const COMPRESSED = ['gzip', 'x-gzip', 'deflate'];
/** Up to this size, inflating takes a millisecond, and handing it to another thread would only add to that. */
const INLINE_BYTES = 1 << 20;
const CHUNK_BYTES = 128 << 10;

/** Undoes a text body's `Content-Encoding`. Gzip is known by its first bytes too, since no text begins with them. */
export async function decompress(body: Buffer, header: string | undefined, maxBytes: number): Promise<Buffer> {
  const encoding = header?.toLowerCase() || 'identity';
  if (encoding !== 'identity' && !COMPRESSED.includes(encoding)) {
    throw new HttpError(415, `the encoding ${quote(encoding)} is not supported: send gzip, or no encoding`);
  }
  if (body.length === 0 || (encoding === 'identity' && !isGzip(body))) return body;
  try {
    return inflateSmall(body, maxBytes) ?? (await promisify(unzip)(body, limitedTo(maxBytes)));
  } catch (error) {
    if (!isTooLarge(error)) throw new InputError(`the body cannot be decompressed: ${messageOf(error)}`);
    throw new HttpError(413, `decompressed, the body is larger than --max-decompressed-bytes, which is ${maxBytes}`);
  }
}

function inflateSmall(body: Buffer, maxBytes: number): Buffer | undefined {
  try {
    return body.length > INLINE_BYTES ? undefined : unzipSync(body, limitedTo(Math.min(maxBytes, INLINE_BYTES)));
  } catch (error) {
    if (isTooLarge(error)) return undefined;
    throw error;
  }
}

function limitedTo(maxBytes: number): ZlibOptions {
  return { maxOutputLength: Math.min(maxBytes, constants.MAX_LENGTH), chunkSize: CHUNK_BYTES };
}

function isTooLarge(error: unknown): boolean {
  return (error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE';
}
