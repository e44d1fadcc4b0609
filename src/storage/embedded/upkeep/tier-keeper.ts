import { DamageError } from '../../../model/errors.js';
import { RAW, RAW_ONLY, type Level } from '../../../model/levels.js';
import { filterPaced } from '../../../model/pace.js';
import type { Rollup } from '../../../model/rollup.js';
import type { SeriesId } from '../../../model/series.js';
import type { SampleRun } from '../../../model/series-reader.js';
import { ALL_TIME, type TimeRange } from '../../../model/time.js';
import type { Horizons } from '../../store.js';
import type { Contents } from '../contents/contents.js';
import { IdSet } from '../registry/id-set.js';
import type { Output } from '../jobs/job.js';
import { type Manifest, withParts } from '../contents/manifest.js';
import type { DamageReport } from '../../report.js';
import { Cohorts } from '../tiers/cohorts.js';
import { seriesOfPart } from '../parts/tier-columns.js';
import { withHorizons, withTier, withUntil } from '../../level-changes.js';
import type { Shortfall } from '../tiers/tier-writer.js';
import type { Chore } from './chore.js';
import type { Workshop } from './workshop.js';

/** About 70 MB. */
const BUCKETS_RESTORED_AT_ONCE = 1 << 19;

/** Moves the two ends of series' levels: rolls tiers up, and lets levels expire. */
export class TierKeeper {
  constructor(
    private readonly contents: Contents,
    private readonly workshop: Workshop,
    private readonly flushes: Chore,
    private readonly damage: DamageReport,
  ) {}

  /**
   * Each job is a step that lasts. It takes its turn among the flushes, so whatever it has not seen is flushed after it,
   * by a job that knows of the buckets to mend.
   */
  async rollUp(ids: readonly SeriesId[], step: number, range: TimeRange, signal?: AbortSignal): Promise<void> {
    const isBehind = (id: SeriesId): boolean =>
      !this.contents.cohorts.levelsOf(id).some((level) => level.step === step && level.until > range.to);
    let waiting = IdSet.of(await filterPaced(ids, (id) => isBehind(id) && this.exists(id)));
    let damage: Shortfall['damage'];
    while (waiting.size > 0) {
      const { lastId = 0, shortfalls = [] } = await this.flushes.between(() => this.roll(waiting, step, range, signal));
      const unfinished = IdSet.of(shortfalls.filter((one) => !one.damage).map(({ id }) => id));
      waiting = waiting.without(new IdSet([[0, lastId]])).union(unfinished);
      damage ??= shortfalls.find((one) => one.damage)?.damage;
    }
    if (damage) throw new DamageError(damage.file, damage.problem);
  }

  async expire(ids: readonly SeriesId[], horizons: Horizons): Promise<void> {
    const before = horizons.get(RAW) ?? ALL_TIME.from;
    const ready = IdSet.of(await filterPaced(ids, (id) => this.exists(id) && !this.awaitsMending(id, before)));
    const unsound = this.contents.manifest.parts
      .filter(({ name, resolution }) => resolution !== RAW && this.damage.files.has(name))
      .reduce((all, part) => all.union(new IdSet([seriesOfPart(part)])), new IdSet([]));
    const revise = (levels: readonly Level[]): readonly Level[] => withHorizons(levels, horizons);
    const changed = ({ cohorts }: Manifest): Cohorts => new Cohorts(cohorts).change(ready.without(unsound), revise);
    await this.contents.commit((manifest) => ({ ...manifest, cohorts: changed(manifest).entries }), []);
  }

  async restore(ids: readonly SeriesId[], levels: readonly Level[], runs: AsyncIterable<SampleRun>): Promise<void> {
    // First, since a merge drops the buckets of a tier that their series does not have.
    const changed = ({ cohorts }: Manifest): Cohorts => new Cohorts(cohorts).change(IdSet.of(ids), () => levels);
    await this.contents.commit((manifest) => ({ ...manifest, cohorts: changed(manifest).entries }), []);
    let buckets = new Map<SeriesId, Rollup[]>();
    let held = 0;
    for await (const { id, rollup } of runs) {
      if (!rollup) continue;
      if (!buckets.get(id)?.push(rollup)) buckets.set(id, [rollup]);
      if ((held += rollup.timestamps.length) < BUCKETS_RESTORED_AT_ONCE) continue;
      await this.writeRestored(buckets);
      [buckets, held] = [new Map<SeriesId, Rollup[]>(), 0];
    }
    if (held > 0) await this.writeRestored(buckets);
  }

  async anyInMemory(ids: readonly SeriesId[], before: number): Promise<boolean> {
    return (await filterPaced(ids, (id) => this.isInMemory(id, before))).length > 0;
  }

  /** A series that has been deleted must not join a cohort, which it would never leave. */
  private exists(id: SeriesId): boolean {
    return this.contents.cohorts.levelsOf(id) !== RAW_ONLY || this.contents.registry().has(id);
  }

  /** Whether memory holds a change before this time that a series' tiers have not been given. */
  private awaitsMending(id: SeriesId, before: number): boolean {
    return this.contents.cohorts.levelsOf(id).length > 1 && this.isInMemory(id, before);
  }

  private isInMemory(id: SeriesId, before: number): boolean {
    const range = { ...ALL_TIME, to: before - 1 };
    return this.contents.generations.some(
      ({ head, tombstones }) =>
        head.chunksOf(id, range).length > 0 || tombstones.some(({ ids, from }) => from < before && ids.has(id)),
    );
  }

  private writeRestored(buckets: ReadonlyMap<SeriesId, readonly Rollup[]>): Promise<Output> {
    return this.flushes.between(() =>
      this.workshop.carryOut(
        { kind: 'restore tiers', generation: this.contents.manifest.generation, buckets },
        (manifest, { parts }) => withParts(manifest, parts),
      ),
    );
  }

  private roll(ids: IdSet, step: number, range: TimeRange, signal?: AbortSignal): Promise<Output> {
    const { contents, workshop } = this;
    return contents.withStock((stock) =>
      workshop.carryOut(
        { kind: 'roll up', stock, generation: contents.manifest.generation, ids: ids.runs, step, range },
        (manifest, { parts, lastId = 0, shortfalls }) => {
          const done = ids.without(new IdSet([[lastId + 1, Infinity]]));
          const cohorts = new Cohorts(manifest.cohorts).change(done, (levels) =>
            withUntil(withTier(levels, step, range.from), step, (until) => Math.max(until, range.to + 1)),
          );
          return { ...withParts(manifest, parts), cohorts: withShortfalls(cohorts, shortfalls).entries };
        },
        signal,
      ),
    );
  }
}

export function withShortfalls(cohorts: Cohorts, shortfalls: readonly Shortfall[] = []): Cohorts {
  const alike = new Map<string, Shortfall[]>();
  for (const shortfall of shortfalls) {
    const key = `${shortfall.step} ${shortfall.until}`;
    if (!alike.get(key)?.push(shortfall)) alike.set(key, [shortfall]);
  }
  return [...alike.values()].reduce((changed, group) => {
    const [{ step, until }] = group;
    const ids = IdSet.of(group.map(({ id }) => id));
    return changed.change(ids, (levels) => withUntil(levels, step, (now) => Math.min(now, until)));
  }, cohorts);
}
