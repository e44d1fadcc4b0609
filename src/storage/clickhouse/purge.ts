import { setTimeout as sleep } from 'node:timers/promises';
import { RAW } from '../../model/levels.js';
import { ALL_TIME } from '../../model/time.js';
import type { Database } from './database/database.js';
import { localName } from './database/schema.js';
import { NOTICES_KEPT_S, type Notices } from './series/notices.js';
import {
  BUCKETS,
  dayOf,
  DAYS,
  DELETED,
  KIND,
  LEVELS,
  PARTITION,
  POSTINGS,
  SAMPLES,
  SERIES,
  type Table,
} from './database/tables.js';
import type { LevelBook } from './series/level-book.js';
import { INT64, TEXT } from './wire/native.js';
import { anyOf, isAmong, literal } from './wire/sql.js';

const PURGE_EVERY_S = 86_400;
/** Longer than the statement that writes a tombstone may take. */
const SETTLED_AFTER_S = 2 * 3600;
const MAX_POLL_MS = 1000;
/** A mutation may stand still for long: old servers leave the last part that was inserted with a quorum alone. */
const STALLED_AFTER_MS = 15_000;
const STALLED_FOR_GOOD_S = 7 * 86_400;
const PURGED = [SAMPLES, BUCKETS, DAYS, POSTINGS, LEVELS, SERIES];
/** The subqueries only ever find what no reader sees, so replicas that differ in them differ in nothing that matters. */
const MUTATING = { allow_nondeterministic_mutations: 1, mutations_sync: 0 };

/** Frees the space of what is hidden already: deleted series, tombstones, and what has expired. */
export class Purge {
  constructor(
    private readonly database: Database,
    private readonly levels: LevelBook,
    private readonly notices: Notices,
  ) {}

  /** Once a day among all nodes, or now and then twice. ClickHouse does the work in its own time. */
  async runIfDue(): Promise<void> {
    const last = await this.lastRun();
    if (last === undefined) await this.noteRun();
    else if (this.notices.now() - last > PURGE_EVERY_S && (await this.partsToDo()) === 0) await this.submit(last);
  }

  async compact(): Promise<void> {
    // First, since a tombstone can go only once it has met what it deletes.
    for (const table of PURGED) await this.merge(table);
    await this.submit((await this.lastRun()) ?? 0);
    await this.finish();
  }

  private async merge(table: Table): Promise<void> {
    for (const partition of (await this.partitionsOf(table)).unmerged) {
      await this.database.maintain('OPTIMIZE', table, `PARTITION ${partition} FINAL`);
    }
  }

  private async submit(lastRun: number): Promise<void> {
    const { database } = this;
    const now = await this.noteRun();
    const conditions = new Map<Table, string[]>(PURGED.map((table) => [table, []]));
    const deleted = `noted > 0 AND revision = ${DELETED}`;
    if (await this.exists(SERIES, deleted)) {
      const isDeleted = `series IN (SELECT series FROM ${database.local(SERIES)} WHERE ${deleted})`;
      for (const table of [SAMPLES, BUCKETS, DAYS, POSTINGS, LEVELS]) conditions.get(table)!.push(isDeleted);
    }
    // The notice of a delete stays until purges have acted on it for some days, which also takes late samples.
    const forgotten = `noted > 0 AND noted < ${lastRun - NOTICES_KEPT_S}`;
    if (await this.exists(SERIES, forgotten)) conditions.get(SERIES)!.push(forgotten);
    for (const table of [SAMPLES, BUCKETS]) {
      const isOld = `kind = ${KIND.tombstone} AND value < ${now - SETTLED_AFTER_S}`;
      const isSettled = `${isOld} AND ${isAmong(PARTITION, (await this.partitionsOf(table)).merged)}`;
      if (await this.exists(table, isSettled)) conditions.get(table)!.push(isSettled);
    }
    for (const [table, condition] of await this.expired()) conditions.get(table)!.push(condition);
    for (const [table, some] of conditions) {
      if (some.length > 0) await database.maintain('ALTER', table, `DELETE WHERE ${anyOf(some)}`, MUTATING);
    }
  }

  /** A mutation runs later, when horizons may have moved on, so it asks for series whose own is at least as late. */
  private async expired(): Promise<[Table, string][]> {
    const { database, levels } = this;
    await levels.readBounds();
    if (levels.expiredBefore === ALL_TIME.from) return [];
    // A node may have died between moving a horizon and telling of it.
    await levels.announce();
    const having = (condition: string): string =>
      `series IN (SELECT series FROM ${database.local(LEVELS)} FINAL WHERE ${condition})`;
    const distinct = async (expression: string, table: Table, condition = '1'): Promise<number[]> => {
      const sql = `SELECT DISTINCT ${expression} FROM ${database.whole(table)} ${table === LEVELS ? 'FINAL' : ''} WHERE ${condition}`;
      return (await database.read({ number: INT64 }, sql)).flatMap(({ number }) => [...number]);
    };
    const behind = async (horizon: string, isBefore: (time: number) => string, among = '1'): Promise<string[]> =>
      (await distinct(horizon, LEVELS, `${among} AND ${horizon} > ${ALL_TIME.from}`)).map(
        (time) => `${isBefore(time)} AND ${having(`${among} AND ${horizon} >= ${time}`)}`,
      );

    const found: [Table, string][] = [];
    for (const one of await behind(`froms[indexOf(steps, ${RAW})]`, (time) => `time < ${time}`))
      found.push([SAMPLES, one]);
    for (const one of await behind("arrayReduce('min', froms)", (time) => `day < ${dayOf(time)}`))
      found.push([DAYS, one]);
    for (const step of await distinct('step', BUCKETS)) {
      const isBefore = (time: number): string => `step = ${step} AND time <= ${time - step}`;
      const hasTier = `has(steps, ${step})`;
      for (const one of await behind(`froms[indexOf(steps, ${step})]`, isBefore, hasTier)) found.push([BUCKETS, one]);
      found.push([BUCKETS, `step = ${step} AND ${having(`NOT ${hasTier}`)}`]);
    }
    return found;
  }

  /** A merged one is one part on every shard, so a tombstone in it hides nothing more. */
  private async partitionsOf(table: Table): Promise<{ merged: string[]; unmerged: string[] }> {
    const { database } = this;
    const blocks = await database.read(
      { partition: TEXT, parts: INT64 },
      `SELECT partition, toInt64(count()) FROM ${database.system('parts')} WHERE active AND database = ${literal(database.address.database)}
       AND table = '${localName(table, database.address)}' GROUP BY partition`,
      { settings: { distributed_group_by_no_merge: 1 } },
    );
    const counts = blocks.flatMap(({ partition, parts }) =>
      partition.map((name, row) => ({ name, parts: parts[row] })),
    );
    const unmerged = new Set(counts.filter(({ parts }) => parts > 1).map(({ name }) => name));
    return { merged: counts.map(({ name }) => name).filter((name) => !unmerged.has(name)), unmerged: [...unmerged] };
  }

  private async exists(table: Table, condition: string): Promise<boolean> {
    return (
      (await this.database.readTexts(`SELECT '' FROM ${this.database.whole(table)} WHERE ${condition} LIMIT 1`))
        .length > 0
    );
  }

  private partsToDo(): Promise<number> {
    const isPending = `NOT is_done AND create_time > now() - ${STALLED_FOR_GOOD_S}`;
    return this.total('mutations', 'sum(greatest(parts_to_do, 1))', isPending);
  }

  /** Waits for as long as the mutations get on. */
  private async finish(): Promise<void> {
    for (let pause = 5, before = 0, movedAt = 0; ; pause = Math.min(MAX_POLL_MS, 1.5 * pause)) {
      const left = await this.partsToDo();
      if (left === 0) return;
      if (left !== before || (await this.total('merges', 'count()')) > 0) [before, movedAt] = [left, performance.now()];
      if (performance.now() - movedAt > STALLED_AFTER_MS) return;
      await sleep(pause);
    }
  }

  private async total(systemTable: string, expression: string, condition = '1'): Promise<number> {
    const { database } = this;
    const [block] = await database.read(
      { total: INT64 },
      `SELECT toInt64(${expression}) FROM ${database.system(systemTable)}
       WHERE database = ${literal(database.address.database)} AND ${condition}`,
    );
    return block?.total[0] ?? 0;
  }

  private async lastRun(): Promise<number | undefined> {
    const time = (await this.database.readFacts()).get('purged at');
    return time === undefined ? undefined : Number(time);
  }

  private async noteRun(): Promise<number> {
    const now = this.notices.now();
    await this.database.writeFact('purged at', now);
    return now;
  }
}
