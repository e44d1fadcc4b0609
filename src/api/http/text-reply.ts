import { once } from 'node:events';
import { pipeline } from 'node:stream/promises';
import { constants, createDeflate, createGzip, deflateSync, gzipSync } from 'node:zlib';
import type { Response } from 'express';
import { pace } from '../../model/pace.js';

/** Text, or up to `WRITE_BYTES` bytes, which need to last only until the next piece is asked for. */
export type Piece = string | Uint8Array;

/** Most panels' answers fit in one write. */
const WRITE_BYTES = 1 << 18;
/** A shorter reply fits in one packet as it is. */
const MIN_COMPRESSED_BYTES = 1 << 10;
/** Up to this size, compressing takes two milliseconds at most, and handing it to another thread would only add to that. */
const INLINE_BYTES = 1 << 17;
const COMPRESSORS = {
  gzip: { stream: createGzip, inline: gzipSync },
  deflate: { stream: createDeflate, inline: deflateSync },
};
/** On columns of numbers, higher levels take several times as long to save little more. */
const COMPRESSION = { level: constants.Z_BEST_SPEED, chunkSize: 1 << 16 };
const MAX_BYTES_PER_UNIT = 3;

// Filled and emptied within one call, so that all replies can share it.
const gathered = Buffer.allocUnsafeSlow((MAX_BYTES_PER_UNIT + 1) * WRITE_BYTES);

/**
 * Sends text as fast as the client takes it, compressed if the client asks for that. The pieces are made only as they
 * are needed, with breaths for the event loop between them.
 */
export async function sendPieces(
  response: Response,
  pieces: Iterable<Piece>,
  signal: AbortSignal,
  encoding: BufferEncoding = 'utf8',
): Promise<void> {
  const source = pieces[Symbol.iterator]();
  const first = gather(source, encoding);
  const method = first.length >= MIN_COMPRESSED_BYTES ? chooseCompression(response) : undefined;
  if (response.hasHeader('Vary')) response.vary('Accept-Encoding');
  else response.setHeader('Vary', 'Accept-Encoding');
  if (!method && first.length < WRITE_BYTES) return void response.end(first);

  async function* writes(): AsyncGenerator<Buffer> {
    for (let bytes = first; bytes.length > 0; bytes = gather(source, encoding)) {
      yield bytes;
      await pace(signal);
    }
  }
  signal.throwIfAborted();
  try {
    if (!method) {
      for await (const bytes of writes()) if (!response.write(bytes)) await once(response, 'drain', { signal });
      return void response.end();
    }
    const { stream, inline } = COMPRESSORS[method];
    response.setHeader('Content-Encoding', method);
    if (first.length <= INLINE_BYTES) response.end(inline(first, COMPRESSION));
    else await pipeline(writes, stream(COMPRESSION), response, { signal });
  } catch (error) {
    response.destroy();
    // That the client left or ran out of time is no fault to be reported.
    if (!signal.aborted) throw error;
  }
}

function chooseCompression({ req }: Response): keyof typeof COMPRESSORS | undefined {
  const accepted = req.headers['accept-encoding'];
  if (accepted === undefined || accepted === 'gzip') return accepted;
  const wanted = req.acceptsEncodings('gzip', 'deflate', 'identity');
  return wanted === 'gzip' || wanted === 'deflate' ? wanted : undefined;
}

/** Enough bytes for one write. Fewer mean that there are no more. */
function gather(source: Iterator<Piece>, encoding: BufferEncoding): Buffer {
  let length = 0;
  // Strings are encoded together, since each call costs as much as a hundred characters.
  let text = '';
  while (length + text.length < WRITE_BYTES) {
    const next = source.next();
    if (next.done) break;
    if (typeof next.value === 'string') {
      text += next.value;
    } else {
      length += gathered.write(text, length, encoding);
      gathered.set(next.value, length);
      length += next.value.length;
      text = '';
    }
  }
  return Buffer.concat([gathered.subarray(0, length), Buffer.from(text, encoding)]);
}
