import { randomInt } from 'node:crypto';
import { UnavailableError } from '../../../model/errors.js';
import type { SeriesId } from '../../../model/series.js';
import { PROMPT, type Database } from '../database/database.js';
import { DELETED, EVENT, SERIES } from '../database/tables.js';
import { arrayOf, IDENTITY, INT64, startOf, UINT8 } from '../wire/native.js';
import { anyOf, isAmong } from '../wire/sql.js';
import type { Handles } from './handles.js';

/** A notice may become visible so long after the time that it bears: by a slow insert, or by servers' clocks. */
const LATENESS_S = 300;
/** One that took longer than this to store is written again. */
const MAX_WRITE_S = LATENESS_S / 2;
export const NOTICES_KEPT_S = 7 * 86_400;
const SLOT_S = 16;

export interface Stamp {
  readonly noted: number;
  readonly notice: number;
}

interface Tidings {
  readonly created: SeriesId[];
  readonly changed: SeriesId[];
  readonly written: SeriesId[];
  levelsHaveMoved: boolean;
  hasGap: boolean;
}

/** The notices of some seconds that this node has written or read, each with its number of rows. */
interface Slot {
  readonly notices: Map<number, number>;
  /** The sum of its rows' weights. A count would stay the same if one row came while a merge took a copy of another. */
  weight: number;
}

/** A row weighs from 1 to this, by the number of its notice, so that sums are exact. */
const MAX_WEIGHT = 2 ** 28;

export function randomNumber(): number {
  return randomInt(1, 2 ** 48);
}

/** The feed through which nodes hear of one another's changes. It keeps time by ClickHouse's clock. */
export class Notices {
  private readonly slots = new Map<number, Slot>();
  private clockOffset = 0;
  private readAt = 0;

  constructor(
    private readonly database: Database,
    private readonly handles: Handles,
  ) {}

  /** In seconds. */
  now(): number {
    return Math.floor(performance.now() / 1000 + this.clockOffset);
  }

  /** What came before is no news, since nothing has been read yet. */
  async start(): Promise<void> {
    await this.setClock();
    this.readAt = this.now();
    await this.read(false);
  }

  /** Has `insert` store a notice of so many rows, and keeps it from this node's own news. */
  async post(rows: number, insert: (stamp: Stamp) => Promise<void>): Promise<void> {
    const stamp = { noted: this.now(), notice: randomNumber() };
    await insert(stamp);
    if (this.now() - stamp.noted > MAX_WRITE_S) throw new UnavailableError('ClickHouse took too long over a change');
    this.note(stamp, rows);
  }

  /** Tells of something that is stored already. */
  async announce(event: number, series: Uint32Array): Promise<void> {
    const rows = series.length / 4;
    if (rows === 0) return;
    await this.post(rows, ({ noted, notice }) =>
      this.database.insert(SERIES, rows, {
        noted: new Float64Array(rows).fill(noted),
        notice: new Float64Array(rows).fill(notice),
        event: new Uint8Array(rows).fill(event),
        series,
      }),
    );
  }

  /** Gives each notice once. While there is none, this is one query that weighs the rows of the last minutes. */
  async read(givesIds = true): Promise<Tidings> {
    const { database, slots } = this;
    const first = Math.floor((this.readAt - LATENESS_S) / SLOT_S);
    const asked = this.now();
    // Before the query, or a notice of this node's own that it misses could make up for another's that it finds.
    const expected = new Map([...slots].map(([slot, { weight }]) => [slot, weight]));
    const sums = await database.read(
      { slot: INT64, weight: INT64 },
      `SELECT intDiv(noted, ${SLOT_S}) AS slot, toInt64(sum(notice % ${MAX_WEIGHT} + 1)) FROM ${database.whole(SERIES)}
       WHERE noted >= ${Math.max(1, first * SLOT_S)} GROUP BY slot`,
      // Starting threads would cost more than the counting.
      { ...PROMPT, settings: { max_threads: 1 } },
    );
    const grown = sums.flatMap(({ slot, weight }) => [...slot].filter((one, row) => expected.get(one) !== weight[row]));
    const hasGap = asked - this.readAt > NOTICES_KEPT_S - LATENESS_S;
    if (Math.floor(asked / LATENESS_S) !== Math.floor(this.readAt / LATENESS_S)) await this.setClock();
    const tidings: Tidings = { created: [], changed: [], written: [], levelsHaveMoved: hasGap, hasGap };
    if (grown.length > 0) await this.fetch(grown, givesIds ? tidings : undefined);
    this.readAt = Math.min(asked, this.now());
    for (const slot of slots.keys()) if (slot < first) slots.delete(slot);
    return tidings;
  }

  /** A notice that spans shards may show in parts, so it is known by its number and its rows together. */
  private async fetch(grown: readonly number[], tidings: Tidings | undefined): Promise<void> {
    const seconds = grown.map((slot) => `noted >= ${slot * SLOT_S} AND noted < ${(slot + 1) * SLOT_S}`);
    const known = grown.flatMap((slot) => [...(this.slots.get(slot)?.notices ?? [])]).map(([one, rows]) => one + rows);
    const blocks = await this.database.read(
      { noted: INT64, notice: INT64, event: UINT8, series: arrayOf(IDENTITY), isDeleted: arrayOf(UINT8) },
      `SELECT noted, notice, any(event), groupArray(series), groupArray(revision = ${DELETED})
       FROM ${this.database.whole(SERIES)} WHERE ${anyOf(seconds)}
       GROUP BY noted, notice HAVING NOT (${isAmong('notice + toInt64(count())', known)})`,
    );
    for (const { rows, noted, notice, event, series, isDeleted } of blocks) {
      for (let row = 0; row < rows; row++) {
        const [start, end] = [startOf(series.ends, row), series.ends[row]];
        this.note({ noted: noted[row], notice: notice[row] }, end - start);
        if (!tidings) continue;
        for (let i = start; i < end; i++) this.hear(tidings, event[row], series.elements, i, isDeleted.elements[i] > 0);
      }
    }
  }

  private hear(tidings: Tidings, event: number, series: Uint32Array, row: number, isDeleted: boolean): void {
    if (event === EVENT.levels) return void (tidings.levelsHaveMoved = true);
    const id = this.handles.idOf(series, row);
    if (isDeleted) this.handles.markDeleted(id);
    tidings[event === EVENT.created ? 'created' : event === EVENT.written ? 'written' : 'changed'].push(id);
  }

  private note({ noted, notice }: Stamp, rows: number): void {
    const number = Math.floor(noted / SLOT_S);
    const slot = this.slots.get(number) ?? { notices: new Map<number, number>(), weight: 0 };
    slot.weight += (rows - (slot.notices.get(notice) ?? 0)) * ((notice % MAX_WEIGHT) + 1);
    slot.notices.set(notice, rows);
    this.slots.set(number, slot);
  }

  private async setClock(): Promise<void> {
    const [{ now }] = await this.database.read({ now: INT64 }, 'SELECT toInt64(toUInt32(now()))', PROMPT);
    this.clockOffset = now[0] - performance.now() / 1000;
  }
}
