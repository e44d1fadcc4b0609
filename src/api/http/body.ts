import type { IncomingMessage } from 'node:http';
import { InputError } from '../../model/errors.js';
import { HttpError } from './status.js';

export interface BodyLimits {
  /** Of a body as it is sent. */
  readonly maxRequestBytes: number;
  readonly maxDecompressedBytes: number;
}

/**
 * Reads a body as it was sent, and refuses one that is too large as soon as that is known. The rest of it is then
 * discarded and not cut off: a sender whose connection broke would never see the refusal, and would try again.
 */
export function readBody(request: IncomingMessage, maxRequestBytes: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const refuse = (): void =>
      reject(new HttpError(413, `the body is larger than --max-request-bytes, which is ${maxRequestBytes}`));
    if (Number(request.headers['content-length']) > maxRequestBytes) return refuse();

    const chunks: Buffer[] = [];
    let length = 0;
    const collect = (chunk: Buffer): void => {
      chunks.push(chunk);
      length += chunk.length;
      if (length <= maxRequestBytes) return;
      request.off('data', collect);
      chunks.length = 0;
      refuse();
    };
    request.on('data', collect);
    request.on('error', () => reject(new InputError('the connection ended before the body did')));
    request.on('end', () => {
      resolve(chunks.length === 1 ? chunks[0] : Buffer.concat(chunks));
      chunks.length = 0;
    });
  });
}
