import { pace } from '../../model/pace.js';
import { ALL_TIME, intersection, type TimeRange } from '../../model/time.js';
import { dayOf, rangeOfDay, type Entry } from '../log/entries.js';
import type { Key } from '../log/keys.js';
import type { Log, Reading } from '../log/log.js';
import { Archive } from './archive/archive.js';
import type { ArchivedDay } from './archive/day-list.js';
import { behind, holds, mergeEntries, stretchOf, upTo } from '../log/stretch.js';
import type { TimelinePartition } from './timeline.js';

export const TIMELINE = 'timeline';

/**
 * The entries of a timeline, whether the log has them or an archive. An entry is listed in the archive before it leaves
 * the log, so one who looks in the log first and in the archive second misses none.
 */
export class PartitionedEntries {
  readonly key: Key;
  private readonly archive: Archive;

  constructor(
    private readonly log: Log,
    name: string,
    archiveDirectory: string | undefined,
  ) {
    this.key = [TIMELINE, name];
    this.archive = new Archive(log, name, archiveDirectory);
  }

  /** Reads lazily. No page is empty. `limit` is that of the log's pages. */
  async *pages(reading: Reading & TimeRange & { limit?: number }): AsyncGenerator<Entry[]> {
    const whole = stretchOf(reading, reading.reverse);
    let { after } = reading;
    do {
      const { entries, next } = await this.log.page(this.key, { ...reading, after });
      const stretch = upTo(behind(whole, after), next);
      let rest = entries;
      for await (const archived of this.archive.read(stretch)) {
        const reached = upTo(stretch, archived.at(-1));
        const end = rest.findIndex((entry) => !holds(reached, entry));
        const among = end < 0 ? rest : rest.slice(0, end);
        rest = end === 0 ? rest : rest.slice(among.length);
        yield mergeEntries(archived, among, stretch.reverse);
      }
      if (rest.length > 0) yield rest;
      after = next;
      await pace();
    } while (after);
  }

  count(range: TimeRange): Promise<number> {
    return this.archive.steadily(async () => {
      const logged = await this.log.partitions(this.key, range);
      const unarchived = new Map(logged.map((partition) => [partition.from, partition]));
      let total = 0;
      for await (const day of this.archive.list.days(range)) {
        total += await this.archive.count(day, range);
        if (unarchived.delete(day.from)) total += await this.countLate(day, intersection(day, range)!);
      }
      for (const day of unarchived.values()) {
        const isWhole = range.from <= day.from && day.to <= range.to;
        total += isWhole ? day.count : await this.log.count(this.key, intersection(day, range));
      }
      return total;
    });
  }

  partitions(range: TimeRange): Promise<TimelinePartition[]> {
    return this.archive.steadily(async () => {
      const logged = await this.log.partitions(this.key, range);
      const byStart = new Map(logged.map((partition) => [partition.from, { ...partition, archived: 0 }]));
      for await (const day of this.archive.list.days(range)) {
        const late = byStart.has(day.from) ? await this.countLate(day, day) : 0;
        byStart.set(day.from, { from: day.from, to: day.to, count: day.count + late, archived: day.count });
      }
      return [...byStart.values()].sort((a, b) => a.from - b.from);
    });
  }

  async delete(range: TimeRange): Promise<number> {
    const reachesArchive = (await this.archive.list.find(range)) !== undefined;
    if (reachesArchive) this.archive.checkDirectory();
    const counted = reachesArchive ? await this.count(range) : undefined;
    const erased = await this.log.erase({ key: this.key, ...range });
    await this.archive.delete(range);
    return counted ?? erased;
  }

  /** A day that has late records, or whose archiving was cut short, is written anew with them. */
  async archiveBefore(time: number): Promise<number> {
    this.archive.checkDirectory();
    const { from: end } = rangeOfDay(dayOf(time));
    let moved = 0;
    for (const { from, to } of await this.log.partitions(this.key, { from: ALL_TIME.from, to: end })) {
      if (from === end) break;
      const { through, added } = await this.archive.store({ from, to }, () => this.pages({ from, to }));
      await this.log.erase({ key: this.key, from, to, through });
      moved += added;
    }
    await this.archive.sweep();
    return moved;
  }

  private async countLate({ through }: ArchivedDay, { from, to }: TimeRange): Promise<number> {
    let count = 0;
    for await (const entries of this.log.pages(this.key, { from, to })) {
      count += entries.filter(({ sequence }) => sequence > through).length;
    }
    return count;
  }
}
