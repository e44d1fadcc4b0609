import { resolve } from 'node:path';
import { codeOf, InputError, messageOf, UnavailableError } from '../model/errors.js';
import { pace } from '../model/pace.js';
import {
  changeFile,
  diskDirectory,
  isDiskFull,
  readWhole,
  type Directory,
} from '../storage/embedded/disk/directory.js';
import { DirectoryInUseError, lockDirectory } from '../storage/embedded/disk/directory-lock.js';
import type { PieceSink } from './copier.js';
import { decodeListing, encodeListing, hasDamage, piecesOf, sizeOf, type Listing } from './listing.js';
import { PIECE_NAME, sizeOfPiece } from './pieces.js';
import { sectionOf } from './sections.js';

const BACKUP_NAME = /^\d+-\d{8}T\d{6}Z\.backup$/;
/** Each file is written under this name first, so that one under its own name is whole. */
const UNFINISHED = 'unfinished.piece';

export interface BackupReport {
  readonly name: string;
  /** Of the data directory that it restores to. */
  readonly bytes: number;
  /** What no earlier backup had. */
  readonly copiedBytes: number;
  readonly leftOut: readonly string[];
  readonly removed: readonly string[];
  /** Why older backups, or their pieces, could not be removed. */
  readonly warning?: string;
}

export type Fill = (sink: PieceSink) => Promise<Listing>;

/** A directory of backups, which share their pieces. Files with other names than its own are left alone. */
export class BackupDirectory {
  constructor(readonly directory: Directory) {}

  static at(path: string): BackupDirectory {
    return new BackupDirectory(diskDirectory(resolve(path)));
  }

  /** Oldest first. They go by their numbers, since a clock can be set back. */
  async names(): Promise<string[]> {
    return (await this.list()).filter((name) => BACKUP_NAME.test(name)).sort((a, b) => parseInt(a) - parseInt(b));
  }

  read(name: string): Listing {
    return decodeListing(readWhole(this.directory, name), name);
  }

  /** It is never made unasked, since one that is missing is mostly on a disk that is not mounted. */
  async checkUsable(): Promise<void> {
    if (!(await this.list()).some(sectionOf)) return;
    throw new InputError(`${this.directory.path} is a data directory: backups need one of their own`);
  }

  /** As `add`, with other processes kept out. */
  async addAlone(fill: Fill, keep?: number): Promise<BackupReport> {
    await this.checkUsable();
    const unlock = await lockDirectory(this.directory.path).catch((error: unknown) => {
      if (!(error instanceof DirectoryInUseError)) throw this.writeFailure(error);
      throw new UnavailableError(`another backup is being written to ${this.directory.path}`);
    });
    return this.add(fill, keep).finally(unlock);
  }

  /** Adds the backup that `fill` supplies. Only once that is durable do all but the newest `keep` go. */
  async add(fill: Fill, keep = Infinity): Promise<BackupReport> {
    let copiedBytes = 0;
    const sink: PieceSink = {
      held: await this.heldPieces(),
      add: async ({ name, bytes }) => {
        await this.write(name, bytes);
        copiedBytes += bytes.length;
      },
    };
    const listing = await fill(sink);
    const lacking = piecesOf(listing).find((piece) => !sink.held.has(piece));
    if (lacking !== undefined) throw new Error(`the backup is not complete: ${lacking} has not arrived whole`);

    const earlier = await this.names();
    const number = String(parseInt(earlier.at(-1) ?? '0') + 1).padStart(6, '0');
    const name = `${number}-${listing.time.replace(/[-:]|\.\d+/g, '')}.backup`;
    await this.sync();
    await this.write(name, encodeListing(listing));
    await this.sync();

    // Damage must not displace the last backup that is free of it.
    const spared = hasDamage(listing) ? earlier.findLast((other) => this.isFreeOfDamage(other)) : undefined;
    const doomed = earlier.slice(0, Math.max(0, earlier.length + 1 - keep)).filter((other) => other !== spared);
    const pruned = await this.prune(doomed);
    return { name, bytes: sizeOf(listing), copiedBytes, leftOut: listing.leftOut, ...pruned };
  }

  private isFreeOfDamage(name: string): boolean {
    try {
      return !hasDamage(this.read(name));
    } catch {
      return false;
    }
  }

  private list(): Promise<string[]> {
    return this.directory.list().catch((error: unknown) => {
      const problem = codeOf(error) === 'ENOENT' ? 'does not exist' : `cannot be read: ${messageOf(error)}`;
      throw new UnavailableError(`the backup directory ${this.directory.path} ${problem}`);
    });
  }

  private async heldPieces(): Promise<Set<string>> {
    const held = new Set<string>();
    for (const name of (await this.list()).filter((one) => PIECE_NAME.test(one))) {
      const file = this.directory.open(name);
      if (file.size === sizeOfPiece(name)) held.add(name);
      file.close();
      await pace();
    }
    return held;
  }

  private async write(name: string, bytes: Buffer): Promise<void> {
    const { directory } = this;
    try {
      // One that is left could be a link to another file.
      await directory.remove(UNFINISHED);
      await changeFile(await directory.create(UNFINISHED), (file) => file.write(bytes, 0));
      await directory.rename(UNFINISHED, name);
    } catch (error) {
      await directory.remove(UNFINISHED).catch(() => {});
      // After other failures the pieces stay, for the next attempt to go on from.
      if (isDiskFull(error)) await this.prune([]);
      throw this.writeFailure(error);
    }
  }

  private sync(): Promise<void> {
    return this.directory.sync().catch((error: unknown) => Promise.reject(this.writeFailure(error)));
  }

  /** Removes some backups, and then the pieces that none has. Where a backup cannot be read, every piece stays. */
  private async prune(doomed: readonly string[]): Promise<Pick<BackupReport, 'removed' | 'warning'>> {
    const removed: string[] = [];
    try {
      for (const name of doomed) {
        await this.directory.remove(name);
        removed.push(name);
      }
      await this.directory.sync();
      const unused = new Set((await this.list()).filter((name) => PIECE_NAME.test(name)));
      for (const name of await this.names()) {
        for (const piece of piecesOf(this.read(name))) unused.delete(piece);
        await pace();
      }
      for (const piece of unused) await this.directory.remove(piece);
      return { removed };
    } catch (error) {
      return { removed, warning: `cannot free the room of old backups in ${this.directory.path}: ${messageOf(error)}` };
    }
  }

  private writeFailure(cause: unknown): UnavailableError {
    const problem = isDiskFull(cause) ? 'is full' : `cannot be written to: ${messageOf(cause)}`;
    const message = `the backup directory ${this.directory.path} ${problem}; the earlier backups are whole`;
    return new UnavailableError(message, { cause });
  }
}
