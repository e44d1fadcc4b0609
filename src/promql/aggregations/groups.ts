import type { Labels } from '../../model/labels.js';
import { checkSeriesCount } from '../../query/limits.js';
import { Holding } from '../evaluation/holding.js';
import { LabelPicker } from '../evaluation/label-sets.js';
import { onlyFloats, type Run, type Vector } from '../evaluation/points.js';
import type { Scope } from '../evaluation/scope.js';
import { forEachRun, produce, type Recipe } from '../evaluation/vectors.js';
import type { LabelChoice } from '../syntax/tree.js';

export const ONE_GROUP: LabelChoice = { except: false, names: [] };

interface Group<State> {
  readonly labels: Labels;
  /** Whether any member's name is to be dropped. */
  dropsName: boolean;
  readonly state: State;
}

/** The groups of an aggregation, in order of arrival. */
export class Groups<State> {
  private readonly byKey = new Map<string, Group<State>>();
  private readonly picker: LabelPicker;

  constructor(
    grouping: LabelChoice = ONE_GROUP,
    private readonly scope: Scope,
    private readonly start: () => State,
  ) {
    this.picker = LabelPicker.choosing(grouping);
  }

  stateOf({ labels, dropsName }: Run): State {
    const key = this.picker.key(labels);
    let group = this.byKey.get(key);
    if (!group) {
      checkSeriesCount(this.byKey.size + 1, this.scope.context.limits);
      this.byKey.set(key, (group = { labels: this.picker.pick(labels), dropsName, state: this.start() }));
    }
    group.dropsName ||= dropsName;
    return group.state;
  }

  /** Lets go of each group as the next is asked for. */
  *drain(): Iterable<Group<State>> {
    for (const [key, group] of this.byKey) {
      this.byKey.delete(key);
      yield group;
    }
  }
}

/** One group's running result at every step. */
export interface Fold {
  add(run: Run): void;
  finish(): Pick<Recipe, 'first' | 'end' | 'valueAt' | 'effort'>;
}

/** Passes on the floats of each run, for an aggregation that has no use for histograms. */
export function ignoringHistograms(aggregation: string, { notes }: Scope, use: (run: Run) => void): (run: Run) => void {
  return (run) => {
    if (run.histograms) notes.ignoredInAggregation(aggregation);
    const floats = onlyFloats(run);
    if (floats.values.length > 0) use(floats);
  };
}

/** Folds each run into its group as it comes, so that only the groups are held. `ofFloats` names an aggregation of floats alone. */
export async function foldGroups(
  vector: Vector,
  grouping: LabelChoice | undefined,
  scope: Scope,
  start: (holding: Holding) => Fold,
  ofFloats?: string,
): Promise<Vector> {
  const holding = new Holding(scope.budget);
  const groups = new Groups(grouping, scope, () => start(holding));
  const add = (run: Run): void => groups.stateOf(run).add(run);
  await forEachRun(vector, scope, ofFloats ? ignoringHistograms(ofFloats, scope, add) : add);
  function* recipes(): Iterable<Recipe> {
    for (const { labels, dropsName, state } of groups.drain()) yield { labels, dropsName, ...state.finish() };
    holding.refund();
  }
  return produce(recipes(), scope);
}
