import { isDeepStrictEqual } from 'node:util';
import { RollupBuilder } from '../../../aggregate/rollup-builder.js';
import { bucketStart, RAW, zonesOf, type Level } from '../../../model/levels.js';
import { ROLLUP_FIELDS } from '../../../model/rollup.js';
import type { SeriesId } from '../../../model/series.js';
import type { SampleRun } from '../../../model/series-reader.js';
import type { TimeRange } from '../../../model/time.js';
import { withHorizons, withTier, withUntil } from '../../level-changes.js';
import { piecesOf, type Piece } from '../../pieces.js';
import type { Horizons } from '../../store.js';
import type { Database } from '../database/database.js';
import type { Scanner } from '../scan/scanner.js';
import { slotOf, type Handles } from '../series/handles.js';
import { randomNumber } from '../series/notices.js';
import { SERIES_PER_QUERY } from '../series/registry.js';
import { BUCKETS, SAMPLES } from '../database/tables.js';
import { batchesOf, isWithin } from '../wire/sql.js';
import { TimedRows } from '../writes/sample-rows.js';
import { buryBatch } from '../writes/tombstones.js';
import { BucketRows } from './bucket-rows.js';
import type { LevelBook } from '../series/level-book.js';

/** Series whose expiring samples keep changing are left for the next run. */
const MAX_TRIES = 3;
const MAX_OPEN_BUCKETS = 1 << 16;

/** The time that a tier takes over from finer levels. */
interface Handover {
  readonly step: number;
  readonly pieces: readonly Piece[];
}

/**
 * Moves series' levels. A bucket is made only when the finer level that holds its time expires. Until then ClickHouse
 * can work it out, and a late sample or a delete on any node has nothing to mend.
 */
export class TierKeeper {
  constructor(
    private readonly database: Database,
    private readonly handles: Handles,
    private readonly levels: LevelBook,
    private readonly scanner: Scanner,
  ) {}

  async rollUp(ids: readonly SeriesId[], step: number, range: TimeRange, signal?: AbortSignal): Promise<void> {
    for (const batch of batchesOf(ids, SERIES_PER_QUERY)) {
      this.handles.use(batch);
      await this.levels.read(batch, signal);
      await this.revise(batch, (levels) =>
        withUntil(withTier(levels, step, range.from), step, (until) => Math.max(until, range.to + 1)),
      );
    }
  }

  async expire(ids: readonly SeriesId[], horizons: Horizons, signal?: AbortSignal): Promise<void> {
    for (const batch of batchesOf(ids, SERIES_PER_QUERY)) {
      this.handles.use(batch);
      await this.levels.read(batch, signal);
      for (const [levels, alike] of this.levels.cohortsOf(batch)) {
        const handovers = handoversOf(levels, withHorizons(levels, horizons));
        if (handovers.length > 0 && !(await this.handOver(alike, levels, handovers, signal))) continue;
        await this.revise(alike, (now) => (haveSameHorizons(now, levels) ? withHorizons(now, horizons) : now));
      }
    }
  }

  async restore(ids: readonly SeriesId[], levels: readonly Level[], runs: AsyncIterable<SampleRun>): Promise<void> {
    const { database, handles } = this;
    // First, since a purge drops the buckets of a tier that their series does not have.
    await this.levels.write(new Map([[levels, ids]]));
    const rows = new BucketRows(database, handles);
    let days = new TimedRows();
    const insert = async (): Promise<void> => {
      await days.insertDays(database);
      days = new TimedRows();
      await rows.insert();
    };
    for await (const { id, rollup } of runs) {
      if (!rollup) continue;
      rows.add(id, rollup);
      for (const time of rollup.timestamps) days.addDay(handles, slotOf(id), time);
      if (rows.isFull) await insert();
    }
    await insert();
  }

  private async revise(ids: readonly SeriesId[], next: (levels: readonly Level[]) => readonly Level[]): Promise<void> {
    const changes = new Map<readonly Level[], SeriesId[]>();
    for (const [levels, alike] of this.levels.cohortsOf(ids)) {
      const revised = next(levels);
      if (!isDeepStrictEqual(revised, levels)) changes.set(revised, alike);
    }
    await this.levels.write(changes);
  }

  /** Gives whether the buckets now say what the finer levels do, which other nodes may write to meanwhile. */
  private async handOver(
    ids: SeriesId[],
    levels: readonly Level[],
    handovers: readonly Handover[],
    signal?: AbortSignal,
  ): Promise<boolean> {
    const { database, handles } = this;
    // Another node may have got there first, and what has been read since may have been purged in part.
    const isStillDue = async (): Promise<boolean> => {
      await this.levels.read(ids);
      return [...this.levels.cohortsOf(ids).keys()].every((now) => haveSameHorizons(now, levels));
    };
    let before = await this.fingerprint(ids, handovers);
    for (let tries = 0, outdated = 0; tries < MAX_TRIES; tries++) {
      const batch = randomNumber();
      const rows = new BucketRows(database, handles, batch);
      for (const handover of handovers) {
        for await (const { id, builder } of this.build(ids, handover, signal)) {
          rows.add(id, builder.finish());
          if (!rows.isFull) continue;
          if (!(await isStillDue())) return false;
          await rows.insert();
        }
      }
      if (!(await isStillDue())) return false;
      await rows.insert();
      if (outdated) await buryBatch(database, handles.condition(ids), outdated);
      const after = await this.fingerprint(ids, handovers);
      if (after === before) return isStillDue();
      [before, outdated] = [after, batch];
    }
    return false;
  }

  /** Gives builders that hold whole buckets. */
  private async *build(
    ids: SeriesId[],
    { step, pieces }: Handover,
    signal?: AbortSignal,
  ): AsyncGenerator<{ id: SeriesId; builder: RollupBuilder }> {
    let open: { id: SeriesId; builder: RollupBuilder } | undefined;
    let lastBucket = NaN;
    const options = { signal, histograms: true, rollups: { fields: ROLLUP_FIELDS } };
    for await (const run of this.scanner.read(ids, () => pieces, options)) {
      const { id, timestamps, rollup, histograms } = run;
      const isAtEdge = bucketStart(timestamps[0], step) !== lastBucket;
      if (open?.id !== id || (isAtEdge && open.builder.length > MAX_OPEN_BUCKETS)) {
        if (open) yield open;
        open = { id, builder: new RollupBuilder(step) };
      }
      if (rollup) open.builder.addRollup(rollup);
      else if (histograms)
        open.builder.addHistograms({ timestamps, values: timestamps.map((_, i) => i) }, (i) => histograms[i]);
      else open.builder.addFloats(run);
      lastBucket = bucketStart(timestamps[timestamps.length - 1], step);
    }
    if (open) yield open;
  }

  /** It changes with every insert into the pieces, and only by a merge of overwritten rows besides. */
  private async fingerprint(ids: readonly SeriesId[], handovers: readonly Handover[]): Promise<string> {
    const { database, handles } = this;
    const prints = handovers
      .flatMap(({ pieces }) => pieces)
      .map((piece) => {
        const rows =
          piece.step === RAW
            ? `${database.whole(SAMPLES)} WHERE`
            : `${database.whole(BUCKETS)} WHERE step = ${piece.step} AND`;
        return database.readTexts(
          `SELECT toString(sum(cityHash64(series, time, value, kind))) FROM ${rows} ${handles.condition(ids)} AND ${isWithin('time', piece)}`,
        );
      });
    return (await Promise.all(prints)).join();
  }
}

function haveSameHorizons(a: readonly Level[], b: readonly Level[]): boolean {
  return a.length === b.length && a.every(({ step, from }, i) => step === b[i].step && from === b[i].from);
}

function handoversOf(levels: readonly Level[], next: readonly Level[]): Handover[] {
  return zonesOf(next)
    .map(({ step, from, until }) => ({
      step,
      pieces: piecesOf(levels, { from, to: until - 1 }).filter((piece) => piece.step < step),
    }))
    .filter(({ pieces }) => pieces.length > 0);
}
