import type { IncomingMessage } from 'node:http';
import { InputError, UnavailableError } from '../../model/errors.js';
import { holdingsOf } from './holdings.js';
import { HttpError } from './status.js';

export interface BodyLimits {
  /** Of a body as it is sent. */
  readonly maxRequestBytes: number;
  readonly maxDecompressedBytes: number;
}

/** What a request takes besides its body. */
const REQUEST_OVERHEAD = 8 << 10;
/** A body can come a byte at a time, and a piece takes hundreds. So many are joined into one. */
const MAX_LOOSE_PIECES = 1024;

/**
 * Reads a body as it was sent, and refuses one that is too large, or finds no room, as soon as that is known. The rest of
 * it is then discarded and not cut off: a sender whose connection broke would never see the refusal.
 */
export function readBody(
  request: IncomingMessage,
  maxBytes: number,
  tooLarge = `the body is larger than --max-request-bytes, which is ${maxBytes}`,
): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    if (Number(request.headers['content-length']) > maxBytes) return reject(new HttpError(413, tooLarge));

    const claim = holdingsOf(request).sent;
    const pieces: Buffer[] = [];
    let [length, joined] = [0, 0];
    const refuse = (error: Error): void => {
      request.off('data', collect);
      pieces.length = 0;
      reject(error);
    };
    const giveWay = (): void => {
      const full = `the bodies of requests under way fill the ${claim.room.capacity} bytes that they share`;
      refuse(new UnavailableError(`${full}: try again later`));
    };
    const collect = (piece: Buffer): void => {
      if ((length += piece.length) > maxBytes) return refuse(new HttpError(413, tooLarge));
      if (!claim.resize(REQUEST_OVERHEAD + length)) return giveWay();
      if (pieces.push(piece) - joined === MAX_LOOSE_PIECES) joined = pieces.push(Buffer.concat(pieces.splice(joined)));
    };
    claim.giveWay = giveWay;
    request.on('data', collect);
    request.on('error', () => reject(new InputError('the connection ended before the body did')));
    request.on('end', () => {
      claim.giveWay = undefined;
      resolve(pieces.length === 1 ? pieces[0] : Buffer.concat(pieces));
      pieces.length = 0;
    });
  });
}
