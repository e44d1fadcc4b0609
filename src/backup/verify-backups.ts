import type { BackupDirectory } from './backup-directory.js';
import type { Findings } from './findings.js';
import { piecesOf, sizeOf, type Listing } from './listing.js';
import { PIECE_NAME, readPiece } from './pieces.js';

export interface Verdict {
  readonly name: string;
  readonly bytes: number | undefined;
  /** The files that it could not restore. */
  readonly harmed: readonly string[];
  readonly leftOut: readonly string[];
}

/** By name, with nothing for one that cannot be read. */
type Listings = Map<string, Listing | undefined>;

/** Checks every listing and every piece, each once, and says what that means for each backup. */
export async function verifyBackups(backups: BackupDirectory, findings: Findings): Promise<Verdict[]> {
  const { directory } = backups;
  const listings: Listings = new Map();
  for (const name of await backups.names()) listings.set(name, await findings.check(name, () => backups.read(name)));
  // One that no backup has yet may be taken up by the next.
  const pieces = new Set((await directory.list()).filter((name) => PIECE_NAME.test(name)));
  for (const piece of piecesOfAll(listings)) pieces.add(piece);
  for (const piece of pieces) {
    await findings.check(piece, async () => findings.count((await readPiece(directory, piece)).length));
  }
  await forgiveRemoved(backups, listings, findings);
  return [...listings].map(([name, listing]) => {
    if (!listing) return { name, bytes: undefined, harmed: [name], leftOut: [] };
    const harmed = listing.files.filter((file) => file.pieces.some((piece) => findings.problems.has(piece)));
    return { name, bytes: sizeOf(listing), harmed: harmed.map((file) => file.name), leftOut: listing.leftOut };
  });
}

/** A backup that was taken meanwhile may have removed old ones, with their pieces. */
async function forgiveRemoved(backups: BackupDirectory, listings: Listings, { problems }: Findings): Promise<void> {
  const present = new Set(await backups.directory.list());
  for (const name of listings.keys()) if (!present.has(name)) listings.delete(name);
  const needed = new Set(piecesOfAll(listings));
  for (const name of problems.keys()) if (!present.has(name) && !needed.has(name)) problems.delete(name);
}

function piecesOfAll(listings: Listings): string[] {
  return [...listings.values()].flatMap((listing) => (listing ? piecesOf(listing) : []));
}
