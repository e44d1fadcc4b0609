import { messageOf, UnavailableError } from '../../model/errors.js';
import { SerialQueue } from '../../model/serial-queue.js';
import { ByteWriter } from '../../model/bytes.js';
import type { Contents } from './contents/contents.js';
import type { Directory } from './disk/directory.js';
import { HEADER_BYTES } from './disk/file-header.js';
import { logName } from './disk/file-names.js';
import { type Change, isEchoed, writeChange } from './log/change.js';
import { LogWriter } from './log/log-writer.js';
import type { Log } from '../report.js';
import { MAX_TOMBSTONES } from './parts/tombstone.js';
import { Chore } from './upkeep/chore.js';

/** A crash leaves at most this many. More would pile up with each restart while flushes fail. */
const MAX_FROZEN = 2;
const LONGEST_RETRY_MS = 8000;

/** The way in for changes: logs and applies each, and keeps the generations in memory within their budget. */
export class Journal {
  private writer: LogWriter;
  /** A server that is not ready may get no more writes, and must find out by itself that the disk works again. */
  private readonly retries: Chore;
  private readonly turns = new SerialQueue();
  private readonly grouped = new ByteWriter();
  private readonly groupedEcho = new ByteWriter();
  private isGrouping = false;
  private closed = false;

  constructor(
    private readonly contents: Contents,
    private readonly directory: Directory,
    private readonly flushes: Chore,
    private readonly headBytes: number,
    log: Log,
  ) {
    const work = (): Promise<void> => this.writer.sync();
    this.retries = new Chore({ purpose: 'write the log', work, longestRetryMs: LONGEST_RETRY_MS, log });
    this.writer = new LogWriter(directory, logName(contents.live.number));
  }

  /** Why changes are being refused, while they are. */
  get fault(): string | undefined {
    if (this.writer.failure !== undefined) return logFault(this.writer.failure);
    return this.isFull() ? this.flushes.fault : undefined;
  }

  /** Runs `make` once there is room. Whatever it records lands in one frame of the log, so a crash keeps all or none. */
  async change<Result>(make: (record: (change: Change) => void) => Result): Promise<Result> {
    return this.isGrouping ? make(this.record) : this.withRoom(() => make(this.record));
  }

  /** Keeps the changes made during `work` out of the log until its end, so that they share a frame. */
  group<Result>(work: () => Promise<Result>): Promise<Result> {
    return this.withRoom(async () => {
      this.isGrouping = true;
      try {
        return await work();
      } finally {
        this.isGrouping = false;
        this.writer.changes.bytes(this.grouped.written());
        this.writer.echo.bytes(this.groupedEcho.written());
        this.grouped.length = this.groupedEcho.length = 0;
        if (this.writer.bytes > HEADER_BYTES) this.contents.live.logBytes = this.writer.bytes;
      }
    });
  }

  async sync(): Promise<void> {
    try {
      await this.writer.sync();
    } catch (error) {
      this.retries.request();
      throw new UnavailableError(logFault(error));
    }
  }

  /** Writes out all changes so far. Later ones go on meanwhile. */
  async flush(): Promise<void> {
    await this.flushFrozen();
    await this.turn(() => this.freeze());
    await this.flushFrozen();
  }

  /** Takes no more changes, and writes out the rest, so that the next start has nothing to replay. */
  close(): Promise<void> {
    return this.turn(async () => {
      this.closed = true;
      await this.retries.stop();
      try {
        await this.freeze();
      } finally {
        await this.writer.close();
      }
      await this.flushFrozen();
    });
  }

  private readonly record = (change: Change): void => {
    const out = this.isGrouping ? this.grouped : this.writer.changes;
    const start = out.length;
    writeChange(change, out);
    if (isEchoed(change))
      (this.isGrouping ? this.groupedEcho : this.writer.echo).bytes(out.buffer.subarray(start, out.length));
    this.contents.apply(change);
    this.contents.live.logBytes = this.writer.bytes;
  };

  private withRoom<Result>(task: () => Result | Promise<Result>): Promise<Result> {
    return this.turn(async () => {
      // Taking more while the log fails would fill memory with what no sender believes stored.
      if (this.writer.failure !== undefined) await this.sync();
      if (this.isFull()) await this.makeRoom();
      return task();
    });
  }

  private turn<Result>(task: () => Promise<Result>): Promise<Result> {
    return this.turns.run(() => {
      if (this.closed) throw new UnavailableError('the server is stopping');
      return task();
    });
  }

  /** Half of the budget takes changes while the other half is written out. The log's limit bounds replay. */
  private isFull(): boolean {
    const { live, frozen } = this.contents;
    const isLarge = live.bytes >= this.headBytes / 2 || live.logBytes >= this.headBytes;
    return isLarge || live.tombstones.length > MAX_TOMBSTONES || frozen.length > MAX_FROZEN;
  }

  private async makeRoom(): Promise<void> {
    if (this.contents.frozen.length > 0) {
      if (this.flushes.fault !== undefined) throw new UnavailableError(this.flushes.fault);
      await this.flushFrozen();
    }
    await this.freeze();
    this.flushes.request();
  }

  /** The old log is complete before the new one is begun, so that no crash keeps a change without those before it. */
  private async freeze(): Promise<void> {
    if (this.contents.live.logBytes === 0) return;
    await this.sync();
    // Once more, for the echo of the last frame.
    await this.sync();
    await this.writer.close();
    this.contents.freeze();
    this.writer = new LogWriter(this.directory, logName(this.contents.live.number));
  }

  private async flushFrozen(): Promise<void> {
    try {
      await this.flushes.run();
    } catch (error) {
      throw new UnavailableError(this.flushes.fault ?? messageOf(error));
    }
  }
}

function logFault(failure: unknown): string {
  return `cannot write the log: ${messageOf(failure)}`;
}
