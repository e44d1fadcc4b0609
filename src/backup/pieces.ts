import { createHash } from 'node:crypto';
import { DamageError } from '../model/errors.js';
import { pace } from '../model/pace.js';
import { type Directory, openExisting, type ReadableFile } from '../storage/embedded/disk/directory.js';

/** A run of a file's bytes, under a name that follows from them: their SHA-256 and their number. */
export interface Piece {
  readonly name: string;
  readonly bytes: Buffer;
}

export const PIECE_BYTES = 4 << 20;
export const PIECE_NAME = /^[\da-f]{64}-\d+\.piece$/;
/** Reading and hashing this much holds up the event loop for about a millisecond. It is a whole number of pages. */
const STEP_BYTES = 256 << 10;

export function sizeOfPiece(name: string): number {
  return parseInt(name.slice(name.indexOf('-') + 1));
}

export function pieceOf(bytes: Buffer): Piece {
  return { name: `${createHash('sha256').update(bytes).digest('hex')}-${bytes.length}.piece`, bytes };
}

/** Reads a file to its end, and closes it. A piece's bytes are valid until the next is asked for. */
export async function* cutIntoPieces(file: ReadableFile, signal?: AbortSignal): AsyncGenerator<Piece> {
  try {
    const buffer = Buffer.allocUnsafe(Math.min(PIECE_BYTES, file.size));
    for (let start = 0; start < file.size; start += PIECE_BYTES) {
      const bytes = buffer.subarray(0, file.size - start);
      const hash = createHash('sha256');
      for (let at = 0; at < bytes.length; at += STEP_BYTES) {
        const step = bytes.subarray(at, at + STEP_BYTES);
        if (file.read(step, start + at) < step.length) throw new Error('a file has shrunk while it was being read');
        hash.update(step);
        await pace(signal);
      }
      yield { name: `${hash.digest('hex')}-${bytes.length}.piece`, bytes };
    }
  } finally {
    file.close();
  }
}

/** Throws unless the file holds what its name says. */
export async function readPiece(directory: Directory, name: string): Promise<Buffer> {
  const file = openExisting(directory, name);
  for await (const piece of cutIntoPieces(file)) {
    if (piece.name === name && file.size === piece.bytes.length) return piece.bytes;
    break;
  }
  const size = sizeOfPiece(name);
  throw new DamageError(name, file.size === size ? 'it fails its checksum' : `it has ${file.size} bytes, not ${size}`);
}
