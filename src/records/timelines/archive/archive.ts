import { join } from 'node:path';
import { InputError, quote, UnavailableError } from '../../../model/errors.js';
import { ALL_TIME, overlaps, type TimeRange } from '../../../model/time.js';
import type { Entry } from '../../log/entries.js';
import type { Log } from '../../log/log.js';
import { behind, stretchOf, type Stretch } from '../../log/stretch.js';
import { countInArchiveFile, MissingFileError, readArchiveFile } from './archive-file.js';
import { DayList, type ArchivedDay, type Head } from './day-list.js';
import { Folder } from './folder.js';

const MAX_ATTEMPTS = 100;

/** The archived days of one timeline. Any number of processes may read and change it, if they share the directory. */
export class Archive {
  readonly list: DayList;

  constructor(
    private readonly log: Log,
    private readonly name: string,
    private readonly directory: string | undefined,
  ) {
    this.list = new DayList(log, name);
  }

  async *read(stretch: Stretch): AsyncGenerator<Entry[]> {
    const range = { from: stretch.low.timestamp, to: stretch.high.timestamp };
    try {
      for await (const day of this.list.days(range, stretch.reverse)) yield* this.readDay(day, stretch);
    } catch (error) {
      this.log.noteFailure(error);
      throw error;
    }
  }

  async count(day: ArchivedDay, range: TimeRange): Promise<number> {
    return covers(range, day) ? day.count : countInArchiveFile(this.pathOf(day), stretchOf(range));
  }

  /** Repeats a reading until the archive has stood still during it. */
  steadily<Result>(read: () => Promise<Result>): Promise<Result> {
    return this.attempt(async () => {
      const before = await this.list.head();
      const result = read();
      await result.catch(() => {});
      return (await this.list.head())?.revision === before?.revision && { result: await result };
    });
  }

  /** Replaces a day's file with one of these entries. The log's entries up to the sequence given back are in it. */
  store(day: TimeRange, read: () => AsyncIterable<Entry[]>): Promise<{ through: number; added: number }> {
    this.checkDirectory();
    return this.attempt(async () => {
      // The head comes first: a deletion after that changes it, and so this file cannot bring its records back.
      const head = await this.list.begin();
      const before = await this.list.find(day);
      const through = await this.log.position();
      const pages = filtered(read(), ({ sequence }) => sequence <= through);
      const stored = await this.write(head, { ...day, through }, pages);
      const added = (stored[0]?.count ?? 0) - (before?.count ?? 0);
      return (await this.list.change(head, [day], stored)) && { result: { through, added } };
    });
  }

  /** Whole days are dropped unread, and those at the ends of the range are written anew. */
  async delete(range: TimeRange): Promise<void> {
    await this.attempt(async () => {
      const head = await this.list.head();
      if (!head) return { result: undefined };
      const dropped = [range];
      const kept: ArchivedDay[] = [];
      for await (const day of this.list.days(range)) {
        if (covers(range, day)) continue;
        const isKept = ({ timestamp }: Entry): boolean => !overlaps(range, { from: timestamp, to: timestamp });
        kept.push(...(await this.write(head, day, filtered(this.readDay(day, stretchOf(day)), isKept))));
        dropped.push(day);
      }
      return (await this.list.change(head, dropped, kept)) && { result: undefined };
    });
    await this.sweep();
  }

  /** Removes the files that the list does not name. Only this does, since a commit that fails may have taken place. */
  async sweep(): Promise<void> {
    const head = await this.list.head();
    if (!head || this.directory === undefined) return;
    const listed = new Set<string>();
    for await (const { file } of this.list.days(ALL_TIME)) listed.add(file);
    await this.folderOf(head).sweep(head.revision, listed);
  }

  checkDirectory(): string {
    if (this.directory !== undefined) return this.directory;
    throw new InputError(
      `the archive of ${quote(this.name)} needs a directory: set archiveDirectory, or --records-archive for a server`,
    );
  }

  /** Goes on in the new file if the day is written anew meanwhile. */
  private async *readDay(day: ArchivedDay, stretch: Stretch): AsyncGenerator<Entry[]> {
    try {
      for await (const entries of readArchiveFile(this.pathOf(day), stretch)) {
        stretch = behind(stretch, entries.at(-1));
        yield entries;
      }
    } catch (error) {
      if (!(error instanceof MissingFileError)) throw error;
      const successor = await this.list.find(day);
      if (successor?.file === day.file) throw error;
      if (successor) yield* this.readDay(successor, stretch);
    }
  }

  /** Gives the day as it is to be listed, or nothing if it has no entries. */
  private async write(
    head: Head,
    day: TimeRange & { through: number },
    pages: AsyncIterable<Entry[]>,
  ): Promise<ArchivedDay[]> {
    const written = await this.folderOf(head).write(day.from, head.revision, pages);
    return written.count === 0 ? [] : [{ ...day, ...written, folder: head.folder }];
  }

  private async attempt<Result>(work: () => Promise<{ result: Result } | false>): Promise<Result> {
    for (let attempts = 0; attempts < MAX_ATTEMPTS; attempts++) {
      const outcome = await work();
      if (outcome) return outcome.result;
    }
    throw new UnavailableError(`the archive of ${quote(this.name)} keeps being changed by others: try again later`);
  }

  private folderOf({ folder }: { folder: string }): Folder {
    return new Folder(join(this.checkDirectory(), folder));
  }

  private pathOf(day: ArchivedDay): string {
    return join(this.folderOf(day).path, day.file);
  }
}

function covers(outer: TimeRange, inner: TimeRange): boolean {
  return outer.from <= inner.from && inner.to <= outer.to;
}

async function* filtered(pages: AsyncIterable<Entry[]>, keep: (entry: Entry) => boolean): AsyncGenerator<Entry[]> {
  for await (const entries of pages) yield entries.filter(keep);
}
