import { setImmediate, setTimeout as sleep } from 'node:timers/promises';
import { messageOf, UnavailableError } from '../../../model/errors.js';
import type { Series, SeriesId } from '../../../model/series.js';
import type { Database } from '../database/database.js';
import type { Handles } from '../series/handles.js';
import type { Notices } from '../series/notices.js';
import { SERIES_PER_QUERY } from '../series/registry.js';
import { EVENT } from '../database/tables.js';
import { batchesOf } from '../wire/sql.js';
import { SampleRows } from './sample-rows.js';
import type { SeriesRows } from './series-rows.js';

/** Beyond this a change waits for the group to be stored. */
const MAX_GROUP_BYTES = 32 << 20;
const SERIES_BYTES = 1024;
const RETRY_WAIT_MS = 2000;

/** The changes that go to ClickHouse together. */
class Group {
  /** By key. */
  readonly created = new Map<string, Series>();
  /** A deleted series has no definition. */
  readonly changed = new Map<SeriesId, Series | undefined>();
  /** The series of whose samples other nodes are to be told. */
  readonly written = new Set<SeriesId>();

  constructor(readonly samples: SampleRows) {}

  get bytes(): number {
    const { samples, created, changed, written } = this;
    return samples.bytes + SERIES_BYTES * (created.size + changed.size) + written.size;
  }
}

/**
 * Gathers changes while one group is being stored, and stores them as the next. A group that fails is kept, and nothing
 * passes it: the engine holds the ids of its series, and a caller that has yet to ask must not be told that all is well.
 */
export class Outbox {
  /** Why the last try failed, until one succeeds. */
  fault: string | undefined;
  private open = new Group(new SampleRows());
  private spare = new SampleRows();
  private sealed: { readonly group: Group; readonly steps: (() => Promise<unknown>)[] } | undefined;
  private retrying: Promise<void> | undefined;
  private storing: Promise<void> | undefined;

  constructor(
    private readonly database: Database,
    private readonly handles: Handles,
    private readonly series: SeriesRows,
    private readonly notices: Notices,
  ) {}

  /** Those not yet stored, oldest first. */
  get groups(): Group[] {
    return this.sealed ? [this.sealed.group, this.open] : [this.open];
  }

  /** Resolves when there is room for a change. After a failure, that is once ClickHouse has what failed. */
  async admit(): Promise<void> {
    if (this.fault !== undefined) await this.retry();
    if (this.fault !== undefined) throw new UnavailableError(this.fault);
    if (this.open.bytes > MAX_GROUP_BYTES) await this.flush();
  }

  /** Tries a failed group again. Callers wait only at the start of a try, which may take long to fail. */
  async retry(): Promise<void> {
    if (this.storing) return this.retrying;
    const trying = this.flush().catch(() => {});
    await (this.retrying = Promise.race([trying, sleep(RETRY_WAIT_MS, undefined, { ref: false })]));
  }

  /** Makes a change to the open group. */
  async change(apply: (group: Group) => void): Promise<void> {
    await this.admit();
    apply(this.open);
  }

  /** Resolves once all changes so far are stored. */
  async flush(): Promise<void> {
    const last = this.groups.findLast(({ bytes }) => bytes > 0);
    while (last && this.groups.includes(last)) {
      await (this.storing ??= this.storeNext().finally(() => (this.storing = undefined)));
    }
  }

  private async storeNext(): Promise<void> {
    if (!this.sealed) {
      // Writes that have waited for the same news come one right after another. The first must not leave alone.
      await setImmediate();
      this.sealed = { group: this.open, steps: this.stepsOf(this.open) };
      this.open = new Group(this.spare);
    }
    try {
      // A step that has succeeded is not done again, where it could undo another node's later write.
      for (const { steps } = this.sealed; steps.length > 0; steps.shift()) await steps[0]();
      this.spare = this.sealed.group.samples.recycled();
      this.sealed = this.fault = undefined;
    } catch (error) {
      throw new UnavailableError((this.fault = messageOf(error)));
    }
  }

  /** Samples come after all by which they are found. */
  private stepsOf({ created, changed, written, samples }: Group): (() => Promise<unknown>)[] {
    const { database, series } = this;
    return [
      ...batchesOf([...created.values()], SERIES_PER_QUERY).map((some) => () => series.create(some)),
      () => series.change(changed),
      () => samples.days.insertDays(database),
      () => samples.insert(database, this.handles),
      () => this.notices.announce(EVENT.written, this.handles.columnOf([...written])),
    ];
  }
}
