import { pipeline } from 'node:stream/promises';
import { constants, createDeflate, createGzip } from 'node:zlib';
import type { Response } from 'express';
import { pace } from '../../model/pace.js';

/** Most panels' answers fit in one write, which saves setting up a stream. */
const WRITE_LENGTH = 1 << 18;
/** A shorter reply fits in one packet as it is. */
const MIN_COMPRESSED_LENGTH = 1 << 10;
const COMPRESSORS = { gzip: createGzip, deflate: createDeflate };
/** On columns of numbers, higher levels take several times as long to save little more. */
const COMPRESSION = { level: constants.Z_BEST_SPEED, chunkSize: 1 << 16 };

/**
 * Sends text as fast as the client takes it, compressed if the client asks for that. The pieces are made only as they
 * are needed, with breaths for the event loop between them.
 */
export async function sendPieces(
  response: Response,
  pieces: Iterable<string>,
  signal: AbortSignal,
  encoding: BufferEncoding = 'utf8',
): Promise<void> {
  const source = pieces[Symbol.iterator]();
  const first = gather(source);
  const wanted = first.length >= MIN_COMPRESSED_LENGTH && response.req.acceptsEncodings('gzip', 'deflate', 'identity');
  const method = wanted === 'gzip' || wanted === 'deflate' ? wanted : undefined;
  response.vary('Accept-Encoding');
  if (!method && first.length < WRITE_LENGTH) return void response.end(first, encoding);

  async function* writes(): AsyncGenerator<Buffer> {
    for (let text = first; text !== ''; text = gather(source)) {
      yield Buffer.from(text, encoding);
      await pace();
    }
  }
  signal.throwIfAborted();
  try {
    if (!method) return await pipeline(writes, response, { signal });
    await pipeline(writes, COMPRESSORS[method](COMPRESSION), response.set('Content-Encoding', method), { signal });
  } catch (error) {
    // The connection is cut by now. That the client left or ran out of time is no fault to be reported.
    if (!signal.aborted) throw error;
  }
}

/** Enough text for one write. Less means that there is no more. */
function gather(source: Iterator<string>): string {
  let text = '';
  while (text.length < WRITE_LENGTH) {
    const next = source.next();
    if (next.done) break;
    text += next.value;
  }
  return text;
}
