import { RAW_ONLY, type Level } from '../../../model/levels.js';
import type { SeriesId } from '../../../model/series.js';
import { ALL_TIME } from '../../../model/time.js';
import { type IdRun, IdSet } from '../registry/id-set.js';

/** Series that have the same levels, as the manifest lists them. */
export interface CohortEntry {
  readonly ids: readonly IdRun[];
  readonly levels: readonly Level[];
}

interface Cohort {
  readonly ids: IdSet;
  readonly levels: readonly Level[];
}

/** The levels of every series. There are few cohorts, since series under one plan expire together. */
export class Cohorts {
  /** No series' raw samples have expired beyond this. */
  readonly expiredBefore: number;
  private readonly all: readonly Cohort[];

  constructor(readonly entries: readonly CohortEntry[] = []) {
    this.all = entries.map(({ ids, levels }) => ({ ids: new IdSet(ids), levels }));
    this.expiredBefore = entries.reduce((latest, { levels }) => Math.max(latest, levels[0].from), ALL_TIME.from);
  }

  /** The steps of all tiers. */
  get steps(): number[] {
    return [...new Set(this.all.flatMap(({ levels }) => levels.slice(1).map(({ step }) => step)))];
  }

  levelsOf(id: SeriesId): readonly Level[] {
    for (const { ids, levels } of this.all) if (ids.has(id)) return levels;
    return RAW_ONLY;
  }

  /** Gives some series other levels. */
  change(ids: IdSet, revise: (levels: readonly Level[]) => readonly Level[]): Cohorts {
    const byLevels = new Map<string, Cohort>();
    const enrol = (members: IdSet, levels: readonly Level[]): void => {
      const key = JSON.stringify(levels);
      if (members.size > 0) byLevels.set(key, { ids: byLevels.get(key)?.ids.union(members) ?? members, levels });
    };
    let strangers = ids;
    for (const cohort of this.all) {
      const outside = cohort.ids.without(ids);
      enrol(outside, cohort.levels);
      if (outside.size < cohort.ids.size) enrol(cohort.ids.without(outside), revise(cohort.levels));
      strangers = strangers.without(cohort.ids);
    }
    enrol(strangers, revise(RAW_ONLY));
    byLevels.delete(JSON.stringify(RAW_ONLY));
    return new Cohorts([...byLevels.values()].map(({ ids, levels }) => ({ ids: ids.runs, levels })));
  }
}
