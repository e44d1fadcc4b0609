import { InputError, LimitError } from '../../model/errors.js';
import { compareText } from '../../model/labels.js';
import { pace } from '../../model/pace.js';
import {
  batchMeter,
  checkCount,
  checkKeys,
  checkListOptions,
  checkName,
  checkOptions,
  checkPeriod,
  checkTimestamp,
  describe,
} from '../input/arguments.js';
import type { Envelope } from '../log/envelope.js';
import { DEFAULT_PAGE_LENGTH, MAX_PAGE_BYTES, MAX_RECORDS } from '../input/limits.js';
import type { Append, Entry } from '../log/entries.js';
import type { Log } from '../log/log.js';
import type { ListOptions, Period, WriteOptions } from '../input/options.js';
import { PagedPipeline } from '../pipeline/paged-pipeline.js';
import type { Pipeline, TimedValue } from '../pipeline/pipeline.js';
import { ARCHIVED_DAYS } from './archive/day-list.js';
import { BatchWriter } from './batch-writer.js';
import type { Format } from './formats.js';
import { PartitionedEntries, TIMELINE } from './partitioned-entries.js';
import { formatCursor, parseCursor } from '../log/stretch.js';
import type { NewRecord, Timeline, TimelinePage, TimelinePartition } from './timeline.js';

const RECORDS_AT_ONCE = 1000;

interface TimelineHome {
  readonly log: Log;
  readonly envelope: Envelope;
  readonly archiveDirectory: string | undefined;
}

export async function listTimelines(log: Log, given?: ListOptions): Promise<string[]> {
  const options = checkListOptions(given);
  const names = [...(await log.children([TIMELINE], options)), ...(await log.children([ARCHIVED_DAYS], options))];
  return [...new Set(names)].sort(compareText).slice(0, options.limit);
}

/** A timeline is a key of the log, and each record an entry. */
export class TimelineView<Value> implements Timeline<Value> {
  private readonly entries: PartitionedEntries;

  constructor(
    private readonly home: TimelineHome,
    name: string,
    private readonly format: Format<Value>,
  ) {
    this.entries = new PartitionedEntries(home.log, checkName(name), home.archiveDirectory);
  }

  async add(value: Value, options?: WriteOptions & { at?: number }): Promise<number> {
    const { at = Date.now(), encrypt } = checkOptions(options, ['at', 'encrypt']);
    const append = this.seal(checkTimestamp(at, 'at'), value, encrypt);
    await this.home.log.commit({ appends: [append] });
    return append.timestamp;
  }

  async addMany(records: readonly NewRecord<Value>[], options?: WriteOptions): Promise<number> {
    const { encrypt } = checkOptions(options, ['encrypt']);
    const given: unknown = records;
    if (!Array.isArray(given)) throw new InputError(`the records must be an array, not ${describe(records)}`);
    if (records.length > MAX_RECORDS)
      throw new LimitError(`${records.length} records are more than the ${MAX_RECORDS} allowed in one batch`);
    const now = Date.now();
    const metered = batchMeter('records');
    const appends: Append[] = [];
    for (const record of records) {
      const append = this.sealRecord(record, appends.length, now, encrypt);
      metered(append.bytes);
      if (appends.push(append) % RECORDS_AT_ONCE === 0) await pace();
    }
    if (appends.length > 0) await this.home.log.commit({ appends });
    return appends.length;
  }

  async addFrom(
    records: Iterable<NewRecord<Value>> | AsyncIterable<NewRecord<Value>>,
    options?: WriteOptions,
  ): Promise<number> {
    const { encrypt } = checkOptions(options, ['encrypt']);
    if (!(Symbol.iterator in Object(records) || Symbol.asyncIterator in Object(records)))
      throw new InputError(`the records must be iterable, not ${describe(records)}`);
    const writer = new BatchWriter(this.home.log);
    let count = 0;
    try {
      for await (const record of records) await writer.add(this.sealRecord(record, count++, Date.now(), encrypt));
    } finally {
      await writer.flush();
    }
    return count;
  }

  range(options: Period & { reverse?: boolean } = {}): Pipeline<Value> {
    const reading = { ...checkPeriod(options, 'reverse'), reverse: options.reverse };
    return new PagedPipeline(() => this.openPages(this.entries.pages(reading)));
  }

  async page(
    options: Period & { reverse?: boolean; limit?: number; cursor?: string } = {},
  ): Promise<TimelinePage<Value>> {
    const range = checkPeriod(options, 'reverse', 'limit', 'cursor');
    const { reverse, cursor, limit = DEFAULT_PAGE_LENGTH } = options;
    if (checkCount(limit, 'limit', 1) > MAX_RECORDS) throw new LimitError(`a page has at most ${MAX_RECORDS} records`);
    const after = cursor === undefined ? undefined : parseCursor(cursor);
    const reading = { ...range, reverse, after, limit: Math.min(limit + 1, RECORDS_AT_ONCE) };
    const records: TimedValue<Value>[] = [];
    let size = 0;
    let last: Entry | undefined;
    for await (const entries of this.entries.pages(reading)) {
      for (const entry of entries) {
        if (last && (records.length === limit || size >= MAX_PAGE_BYTES))
          return { records, cursor: formatCursor(last) };
        records.push(this.open((last = entry)));
        size += entry.bytes.length;
      }
    }
    return { records, cursor: undefined };
  }

  async count(period?: Period): Promise<number> {
    return this.entries.count(checkPeriod(period));
  }

  async has(timestamp: number): Promise<boolean> {
    const at = checkTimestamp(timestamp);
    for await (const entries of this.entries.pages({ from: at, to: at, limit: 1 })) return entries.length > 0;
    return false;
  }

  async delete(period?: Period): Promise<number> {
    return this.entries.delete(checkPeriod(period));
  }

  async partitions(period?: Period): Promise<TimelinePartition[]> {
    return this.entries.partitions(checkPeriod(period));
  }

  async archive(options: { before: number }): Promise<number> {
    return this.entries.archiveBefore(checkTimestamp(checkOptions(options, ['before']).before, 'before'));
  }

  private sealRecord(record: NewRecord<Value>, index: number, now: number, encrypt?: boolean): Append {
    try {
      if (typeof record !== 'object' || record === null)
        throw new InputError(`it must be an object with a value, not ${describe(record)}`);
      if (record.timestamp === undefined) checkKeys(record, ['timestamp', 'value']);
      return this.seal(checkTimestamp(record.timestamp === undefined ? now : record.timestamp), record.value, encrypt);
    } catch (error) {
      if (error instanceof InputError) error.message = `record ${index}: ${error.message}`;
      throw error;
    }
  }

  private seal(timestamp: number, value: Value, encrypt?: boolean): Append {
    const { key } = this.entries;
    return { key, timestamp, bytes: this.home.envelope.seal(key, timestamp, this.format.pack(value), encrypt) };
  }

  private open({ timestamp, bytes }: Entry): TimedValue<Value> {
    return {
      timestamp,
      value: this.format.unpack(this.home.envelope.open(this.entries.key, timestamp, bytes), timestamp),
    };
  }

  private async *openPages(pages: AsyncIterable<Entry[]>): AsyncGenerator<Iterable<TimedValue<Value>>> {
    for await (const entries of pages) yield this.openEach(entries);
  }

  private *openEach(entries: readonly Entry[]): Generator<TimedValue<Value>> {
    for (const entry of entries) yield this.open(entry);
  }
}
