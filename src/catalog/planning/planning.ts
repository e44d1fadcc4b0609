import type { Engine } from '../../engine/engine.js';
import type { SeriesLimits } from '../../engine/series/series-limits.js';
import type { Effect } from '../model/interface.js';
import type { SeriesChange } from '../model/changes.js';
import type { PlacedEntry } from '../model/entries.js';
import type { Vocabulary } from '../model/schemas.js';
import type { Snapshot } from '../persistence/snapshot.js';
import type { Plan } from '../persistence/steps.js';

/** What a change is planned from, and into. Planning changes nothing, so it may throw at any point. */
export interface Planning {
  readonly snapshot: Snapshot;
  readonly engine: Engine;
  readonly vocabulary: Vocabulary;
  readonly limits: SeriesLimits;
  readonly plan: Plan;
  readonly effects: Effect[];
}

/** What becomes of one entry. */
export interface Transition {
  readonly path: string;
  readonly before: PlacedEntry | undefined;
  readonly after: PlacedEntry | undefined;
  /** Its series go, even if an entry takes its place. */
  readonly isDeleted: boolean;
  readonly seriesChanges: readonly SeriesChange[];
}
