import { randomUUID } from 'node:crypto';
import { DamageError, quote } from '../../../model/errors.js';
import type { TimeRange } from '../../../model/time.js';
import { decodeJson, encodeJson } from '../../input/json.js';
import { dayOf, rangeOfDay, type Entry } from '../../log/entries.js';
import { damagedFileOf } from '../../log/envelope.js';
import type { Key } from '../../log/keys.js';
import type { Log } from '../../log/log.js';

export const ARCHIVED_DAYS = 'archive';
const ARCHIVE_HEAD = 'archive-head';
const VERSION = 1;

export interface ArchivedDay extends TimeRange {
  readonly folder: string;
  readonly file: string;
  readonly count: number;
  /** The day's entries up to this sequence are in the file, and any that the log still has are copies. */
  readonly through: number;
}

export interface Head {
  /** Changes with the list, and whenever records are deleted. */
  readonly revision: number;
  /** Random, so that no two timelines share one, whatever their databases. */
  readonly folder: string;
}

/** Which days of a timeline are archived, and where. It is kept in the log, so a file counts from one commit on. */
export class DayList {
  private readonly daysKey: Key;
  private readonly headKey: Key;

  constructor(
    private readonly log: Log,
    private readonly name: string,
  ) {
    this.daysKey = [ARCHIVED_DAYS, name];
    this.headKey = [ARCHIVE_HEAD, name];
  }

  /** Undefined for a timeline that nobody has begun to archive. */
  async head(): Promise<Head | undefined> {
    const entry = await this.log.entry(this.headKey);
    return entry && { revision: entry.sequence, folder: this.decode<Head>(entry).folder };
  }

  async begin(): Promise<Head> {
    for (;;) {
      const head = await this.head();
      if (head) return head;
      await this.change({ folder: randomUUID() }, [], []);
    }
  }

  /** The days that overlap a range. */
  async *days({ from, to }: TimeRange, reverse = false): AsyncGenerator<ArchivedDay> {
    for await (const entries of this.log.pages(this.daysKey, { from: rangeOfDay(dayOf(from)).from, to, reverse })) {
      for (const entry of entries) yield { ...this.decode<ArchivedDay>(entry), ...rangeOfDay(dayOf(entry.timestamp)) };
    }
  }

  async find(day: TimeRange): Promise<ArchivedDay | undefined> {
    for await (const found of this.days(day)) return found;
    return undefined;
  }

  /** Drops the days that start within the ranges and adds others, unless the head has changed. Says whether it did. */
  async change(
    { revision, folder }: { revision?: number; folder: string },
    dropped: readonly TimeRange[],
    added: readonly ArchivedDay[],
  ): Promise<boolean> {
    const receipt = await this.log.commit({
      expectations: [{ key: this.headKey, sequence: revision }],
      deletions: [{ key: this.headKey }, ...dropped.map(({ from, to }) => ({ key: this.daysKey, from, to }))],
      appends: [
        { key: this.headKey, timestamp: 0, bytes: encodeJson({ version: VERSION, folder }) },
        ...added.map(({ from, file, count, through }) => {
          const bytes = encodeJson({ version: VERSION, folder, file, count, through });
          return { key: this.daysKey, timestamp: from, bytes };
        }),
      ],
    });
    return receipt !== undefined;
  }

  private decode<Fields>({ bytes }: Entry): Fields {
    const file = damagedFileOf(bytes);
    if (file !== undefined)
      throw new DamageError(file, `the list of the archive of ${quote(this.name)} fails its checksum`);
    const fields = decodeJson<Fields & { version: number }>(bytes);
    if (fields.version === VERSION) return fields;
    throw new DamageError(`the archive of ${quote(this.name)}`, `its format, ${fields.version}, is unknown here`);
  }
}
