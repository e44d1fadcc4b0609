import { createHash } from 'node:crypto';
import { z } from 'zod';
import { DamageError } from '../model/errors.js';
import { PIECE_NAME, sizeOfPiece } from './pieces.js';
import { sectionOf, SECTIONS } from './sections.js';

const FORMAT = 1;
const CHECKSUM_DIGITS = 64;
/** No step of it begins with a dot, so it cannot lead out of the data directory. */
const PLAIN_PATH = /^[\w+-][\w.+-]*(\/[\w+-][\w.+-]*)*$/;

const LISTING = z
  .object({
    time: z.iso.datetime(),
    covers: z.array(z.enum(SECTIONS)),
    /** In words for a user: each section that the server keeps elsewhere, and then each file that was damaged. */
    leftOut: z.array(z.string()),
    files: z.array(z.object({ name: z.string().regex(PLAIN_PATH), pieces: z.array(z.string().regex(PIECE_NAME)) })),
  })
  .refine(({ covers, files }) =>
    files.every(({ name }) => covers.some((one) => one === sectionOf(name.split('/')[0]))),
  );

/** One backup: the files of a data directory, each as the pieces that it is made of. */
export type Listing = z.output<typeof LISTING>;

export function encodeListing(listing: Listing): Buffer {
  const json = Buffer.from(`\n${JSON.stringify({ format: FORMAT, ...listing }, undefined, 1)}\n`);
  return Buffer.concat([Buffer.from(checksumOf(json)), json]);
}

export function decodeListing(bytes: Buffer, name: string): Listing {
  const json = bytes.subarray(CHECKSUM_DIGITS);
  const isSound = bytes.toString('latin1', 0, CHECKSUM_DIGITS) === checksumOf(json);
  if (!isSound) throw new DamageError(name, 'it fails its checksum');
  const content = JSON.parse(json.toString()) as { format: number };
  if (content.format > FORMAT) {
    throw new Error(`${name} has format ${content.format}, and needs a later version of Gaugehouse`);
  }
  const { data } = LISTING.safeParse(content);
  if (!data) throw new DamageError(name, 'it is not a list of the files of a data directory');
  return data;
}

export function hasDamage({ covers, leftOut }: Listing): boolean {
  return covers.length + leftOut.length > SECTIONS.length;
}

export function piecesOf({ files }: Listing): string[] {
  return files.flatMap(({ pieces }) => pieces);
}

export function sizeOf(listing: Listing): number {
  return piecesOf(listing).reduce((total, piece) => total + sizeOfPiece(piece), 0);
}

function checksumOf(bytes: Buffer): string {
  return createHash('sha256').update(bytes).digest('hex');
}
