import type { IncomingMessage } from 'node:http';
import { InputError, quote } from '../../model/errors.js';
import { freeBuffer } from '../../model/free-buffer.js';
import { readBody, type BodyLimits } from '../http/body.js';
import { holdingsOf } from '../http/holdings.js';
import { HttpError } from '../http/status.js';
import { declaredLength, NOT_SNAPPY, uncompressBody, type SnappyCodec } from './snappy.js';

export const PROTOBUF_TYPE = 'application/x-protobuf';

/** Besides the right type, those that Telegraf, curl and others send when they have been told none. */
const MEDIA_TYPES = [
  PROTOBUF_TYPE,
  '',
  'application/protobuf',
  'application/octet-stream',
  'application/x-www-form-urlencoded',
  'text/plain',
];

/** The first bytes of other formats. Old vmagent can send zstd that it has queued under the name of snappy. */
const OTHER_FORMATS = [
  { name: 'zstd', magic: Buffer.from('28b52ffd', 'hex') },
  { name: 'gzip', magic: Buffer.from('1f8b08', 'hex') },
  { name: 'framed snappy', magic: Buffer.from('\xff\x06\x00\x00sNaPpY', 'latin1') },
];

/** How many times its bytes a message takes once it is read, if its series are new. */
const GROWTH = 4;

/** A longer message would hold up the event loop while it is uncompressed. */
const INLINE_BYTES = 8 << 20;

/** Takes in the body of a remote write or read: one protocol buffer, compressed as one snappy block. */
export class MessageBody {
  constructor(
    /** The first is meant where the content type names none. */
    private readonly messageNames: readonly string[],
    private readonly codec: SnappyCodec,
    private readonly limits: BodyLimits,
  ) {}

  /** The body, still compressed, once there is room for what it will become. */
  async receive(request: IncomingMessage): Promise<Buffer> {
    this.nameOf(request);
    const encoding = request.headers['content-encoding'] || 'snappy';
    if (encoding.toLowerCase() !== 'snappy') throw unsupportedEncoding(encoding);
    const body = await readBody(request, this.limits.maxRequestBytes);
    const length = declaredLength(body);
    if (length <= this.limits.maxDecompressedBytes) await holdingsOf(request).unpacked.waitFor(GROWTH * length);
    return body;
  }

  uncompress(body: Buffer): Buffer {
    try {
      return uncompressBody(this.codec, body, this.limits.maxDecompressedBytes);
    } catch (error) {
      const format = OTHER_FORMATS.find(({ magic }) => magic.equals(body.subarray(0, magic.length)));
      throw format ? unsupportedEncoding(format.name) : error;
    }
  }

  /** Lends the uncompressed message to `use`, and uses up the body. */
  async lend<Result>(body: Buffer, use: (message: Buffer) => Promise<Result>): Promise<Result> {
    const { codec, limits } = this;
    const length = declaredLength(body);
    if (codec.uncompressAside && length > INLINE_BYTES && length <= limits.maxDecompressedBytes) {
      return use(await codec.uncompressAside(body).catch(() => Promise.reject(new InputError(NOT_SNAPPY))));
    }
    const message = this.uncompress(body);
    freeBuffer(body);
    try {
      return await use(message);
    } finally {
      freeBuffer(message);
    }
  }

  /** The message that a request's content type announces. */
  nameOf(request: IncomingMessage): string {
    const { messageNames } = this;
    const contentType = request.headers['content-type'] ?? '';
    if (contentType === PROTOBUF_TYPE) return messageNames[0];
    const mediaType = contentType.split(';')[0].trim().toLowerCase();
    const messageName = /;\s*proto\s*=\s*"?([^";\s]*)/i.exec(contentType)?.[1] ?? messageNames[0];
    if (MEDIA_TYPES.includes(mediaType) && messageNames.includes(messageName)) return messageName;
    const wanted = `${PROTOBUF_TYPE} with the message ${messageNames.join(' or ')}`;
    throw new HttpError(415, `the content type ${quote(contentType)} is not supported: send ${wanted}`);
  }
}

/** On a 415, vmagent sends the same data again as snappy. */
function unsupportedEncoding(encoding: string): HttpError {
  return new HttpError(415, `the encoding ${quote(encoding)} is not supported: send snappy, in its block format`);
}
