import { InputError } from '../../model/errors.js';
import { type Kernels, loadKernels } from '../../model/kernels.js';
import { pace } from '../../model/pace.js';
import { varintBytes } from '../../receivers/prometheus/varint.js';
import { HttpError } from '../http/status.js';

/** Snappy's raw block format: the uncompressed length as a varint, then literals and copies of earlier bytes. */
export interface SnappyCodec {
  readonly name: string;
  compress(bytes: Buffer): Buffer;
  uncompress(block: Buffer): Buffer;
  /** On another thread, into a buffer that cannot be freed by hand. */
  uncompressAside?(block: Buffer): Promise<Buffer>;
}

/** The native codec where there is a build of it for this platform, and otherwise the slower portable one. */
export async function loadSnappy(): Promise<SnappyCodec> {
  return withKernel(await loadNativeSnappy().catch(loadPortableSnappy));
}

interface SnappyKernel extends Kernels, Record<'input' | 'output' | 'CAPACITY', { readonly value: number }> {
  uncompress(start: number, end: number, length: number): 0 | 1;
}

/** Leaves blocks of the usual sizes to `src/kernels/snappy`, which takes a third of the time for remote write 1.0. */
function withKernel(codec: SnappyCodec): SnappyCodec {
  const kernel = loadKernels<SnappyKernel>('snappy');
  const [input, output] = [kernel.input, kernel.output].map(
    ({ value }) => new Uint8Array(kernel.memory.buffer, value, kernel.CAPACITY.value),
  );
  const uncompress = (block: Buffer): Buffer => {
    const [start, length] = [elementsStart(block), declaredLength(block)];
    if (block.length > input.length || length > output.length) return codec.uncompress(block);
    input.set(block);
    if (!(block[start - 1] < 0x80 && kernel.uncompress(start, block.length, length)))
      throw new Error('the block is damaged');
    return Buffer.from(output.subarray(0, length));
  };
  return { ...codec, uncompress };
}

type NativeSnappy = Record<'compressSync' | 'uncompressSync', (bytes: Buffer, options: object) => Buffer> & {
  uncompress: (block: Buffer) => Promise<Buffer>;
};

export async function loadNativeSnappy(): Promise<SnappyCodec> {
  // Not a literal, so that the project also compiles where this optional package is not installed.
  const name = 'snappy';
  const { compressSync, uncompressSync, uncompress } = (await import(name)) as NativeSnappy;
  // The library's own buffers come back only after a full collection, and cannot be freed by hand.
  const options = { copyOutputData: true };
  return {
    name,
    compress: (bytes) => compressSync(bytes, options),
    uncompress: (block) => uncompressSync(block, options),
    uncompressAside: (block) => uncompress(block),
  };
}

export async function loadPortableSnappy(): Promise<SnappyCodec> {
  const { compress, uncompress } = (await import('snappyjs')).default;
  return {
    name: 'snappyjs',
    compress,
    uncompress(block) {
      // snappyjs would pad a block that is cut short with zeros, which might pass for samples.
      if (measureElements(block) !== declaredLength(block)) throw new Error('the block is not of its declared length');
      return uncompress(block);
    },
  };
}

export const NOT_SNAPPY = "the body is not in snappy's block format, or is cut short";

/** Uncompresses a request's body, checking the length that it declares before any memory is set aside for it. */
export function uncompressBody(codec: SnappyCodec, body: Buffer, maxDecompressedBytes: number): Buffer {
  if (body.length === 0) return body;
  const length = declaredLength(body);
  if (length > maxDecompressedBytes) {
    const limit = `--max-decompressed-bytes is ${maxDecompressedBytes}`;
    throw new HttpError(413, `the body declares ${length} bytes once decompressed, and ${limit}`);
  }
  try {
    return codec.uncompress(body);
  } catch {
    throw new InputError(NOT_SNAPPY);
  }
}

const STRETCH_BYTES = 1 << 20;

/**
 * Compresses pieces into the pieces of one block, without holding up the event loop. Copies point back by distance,
 * so stretches that are compressed apart can follow one another under a single length.
 */
export async function compressPieces(
  codec: SnappyCodec,
  pieces: readonly Buffer[],
  signal?: AbortSignal,
): Promise<Buffer[]> {
  const compressed = [varintBytes(byteLengthOf(pieces))];
  for (let end = 0; end < pieces.length;) {
    const start = end;
    for (let bytes = 0; end < pieces.length && bytes < STRETCH_BYTES; end++) bytes += pieces[end].length;
    const block = codec.compress(Buffer.concat(pieces.slice(start, end)));
    compressed.push(Buffer.from(block.subarray(elementsStart(block))));
    await pace(signal);
  }
  return compressed;
}

export function byteLengthOf(pieces: readonly Buffer[]): number {
  return pieces.reduce((length, piece) => length + piece.length, 0);
}

const MAX_LENGTH_BYTES = 5;

function elementsStart(block: Buffer): number {
  let at = 0;
  while (at < MAX_LENGTH_BYTES - 1 && block[at] >= 0x80) at++;
  return at + 1;
}

export function declaredLength(block: Buffer): number {
  let length = 0;
  for (let at = elementsStart(block) - 1; at >= 0; at--) length = length * 128 + (block[at] & 0x7f);
  return length;
}

const LITERAL = 0;
const SHORT_COPY = 1;
const LONGEST_INLINE_LITERAL = 60;
/** By an element's kind, the bytes of a copy's distance. */
const DISTANCE_BYTES = [0, 1, 2, 4];

/** The bytes that a block's elements stand for, or -1 if the last is cut short. */
function measureElements(block: Buffer): number {
  let total = 0;
  let at = elementsStart(block);
  while (at < block.length) {
    const kind = block[at] & 3;
    let length = kind === SHORT_COPY ? ((block[at] >> 2) & 7) + 4 : (block[at] >> 2) + 1;
    at += 1 + DISTANCE_BYTES[kind];
    if (kind === LITERAL && length > LONGEST_INLINE_LITERAL) {
      const lengthBytes = length - LONGEST_INLINE_LITERAL;
      length = block.readUIntLE(at, lengthBytes) + 1;
      at += lengthBytes;
    }
    if (kind === LITERAL) at += length;
    total += length;
  }
  return at === block.length ? total : -1;
}
