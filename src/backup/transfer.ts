import { messageOf } from '../model/errors.js';
import type { Fill } from './backup-directory.js';
import type { PieceSink } from './copier.js';
import { decodeListing, encodeListing, type Listing } from './listing.js';
import { pieceOf } from './pieces.js';

// A backup on its way from a server is frames of a u8 kind, a u32 length and the bytes. The last is no piece.

const [PIECE, LISTING, FAILURE] = [1, 2, 3];
const HEADER_BYTES = 5;
/** The listing of 10 TiB fits. */
const MAX_FRAME_BYTES = 256 << 20;

/** Has no use for the bytes once it resolves. */
export type Send = (bytes: Buffer) => Promise<void>;

/** Sends the pieces that the receiver lacks. A failure is thrown, and if sending has begun, sent as well. */
export async function sendBackup(fill: Fill, held: Iterable<string>, send: Send): Promise<void> {
  let hasBegun = false;
  const sendFrame = async (kind: number, bytes: Buffer): Promise<void> => {
    const header = Buffer.alloc(HEADER_BYTES, kind);
    header.writeUInt32LE(bytes.length, 1);
    hasBegun = true;
    await send(header);
    await send(bytes);
  };
  try {
    const listing = await fill({ held: new Set(held), add: ({ bytes }) => sendFrame(PIECE, bytes) });
    await sendFrame(LISTING, encodeListing(listing));
  } catch (error) {
    if (hasBegun) await sendFrame(FAILURE, Buffer.from(messageOf(error))).catch(() => {});
    throw error;
  }
}

/** A piece is named by what has arrived, so one that was harmed on its way is missed when the listing is checked. */
export async function receiveBackup(stream: AsyncIterable<Buffer>, sink: PieceSink): Promise<Listing> {
  for await (const { kind, bytes } of framesOf(stream)) {
    if (kind === FAILURE) throw new Error(`the server could not finish the backup: ${bytes.toString()}`);
    if (kind === LISTING) return decodeListing(bytes, "the server's list of files");
    const piece = pieceOf(bytes);
    await sink.add(piece);
    sink.held.add(piece.name);
  }
  throw new Error("the server's answer ends before the backup does");
}

async function* framesOf(stream: AsyncIterable<Buffer>): AsyncGenerator<{ kind: number; bytes: Buffer }> {
  let kind: number | undefined;
  let target = Buffer.alloc(HEADER_BYTES);
  let filled = 0;
  for await (const chunk of stream) {
    for (let at = 0; at < chunk.length || filled === target.length;) {
      const copied = chunk.copy(target, filled, at);
      at += copied;
      if ((filled += copied) < target.length) break;
      filled = 0;
      if (kind !== undefined) {
        yield { kind, bytes: target };
        [kind, target] = [undefined, Buffer.alloc(HEADER_BYTES)];
      } else if ([PIECE, LISTING, FAILURE].includes(target[0]) && target.readUInt32LE(1) <= MAX_FRAME_BYTES) {
        [kind, target] = [target[0], Buffer.allocUnsafe(target.readUInt32LE(1))];
      } else {
        throw new Error("the server's answer is not a backup");
      }
    }
  }
}
