import type { Labels } from '../../model/labels.js';
import { EvaluationError } from '../syntax/errors.js';
import type { Scalar } from './grid.js';
import { Holding } from './holding.js';
import { EVERY_LABEL } from './label-sets.js';
import { MAX_RUN_LENGTH, PointsBuilder, runOf, slicePoints, weightOf, weightOfHistogram } from './points.js';
import type { Identity, Run, Value, Vector } from './points.js';
import type { Scope } from './scope.js';
import { StepSets } from './step-sets.js';

/** Changes each run, and leaves out those that become empty. `effort` is what that costs beyond its points. */
export async function* mapRuns(vector: Vector, { pacer }: Scope, change: (run: Run) => Run, effort = 0): Vector {
  for await (const run of vector) {
    const changed = change(run);
    if (changed.timestamps.length > 0) yield changed;
    if (pacer.isDue(weightOf(run) + effort)) await pacer.pause();
  }
}

export async function forEachRun(
  vector: Vector,
  { pacer }: Pick<Scope, 'pacer'>,
  use: (run: Run) => void,
): Promise<void> {
  for await (const run of vector) {
    use(run);
    if (pacer.isDue(weightOf(run))) await pacer.pause();
  }
}

/** A series that is worked out step by step, from `first` up to `end`. */
export interface Recipe extends Identity {
  readonly first: number;
  readonly end: number;
  /** Asked once for each step, in order. `undefined` leaves a gap. */
  valueAt(step: number): Value | undefined;
  /** What a step costs, in points. */
  readonly effort?: number;
}

export async function* produce(recipes: Iterable<Recipe>, { grid, pacer }: Scope): Vector {
  for (const recipe of recipes) {
    const { end, effort = 1 } = recipe;
    for (let step = recipe.first; step < end;) {
      const builder = new PointsBuilder(Math.min(end - step, Math.ceil(MAX_RUN_LENGTH / effort)));
      let work = 0;
      for (; step < end && work < MAX_RUN_LENGTH; step++) {
        const value = recipe.valueAt(step);
        builder.push(grid.timeOf(step), value);
        work += typeof value === 'object' ? effort + weightOfHistogram(value) : effort;
      }
      if (builder.length > 0) yield builder.finish(recipe);
      if (pacer.isDue(work)) await pacer.pause();
    }
  }
}

/** One series over the whole grid. */
export function produceOne(labels: Labels, scope: Scope, valueAt: Recipe['valueAt']): Vector {
  return produce([{ labels, dropsName: false, first: 0, end: scope.grid.count, valueAt }], scope);
}

/** A scalar that differs from step to step. */
export async function produceScalar(
  { grid, budget, pacer }: Scope,
  valueAt: (step: number) => number,
): Promise<Scalar> {
  if (grid.count === 1) return valueAt(0);
  budget.spend(grid.count >> 1);
  const values = new Float64Array(grid.count);
  for (let step = 0; step < values.length; step++) {
    values[step] = valueAt(step);
    if (step % MAX_RUN_LENGTH === 0) await pacer.pause();
  }
  return values;
}

/** Cuts a run wherever its points stop belonging to the same series. */
export function* splitRun<Key>(
  run: Run,
  keyAt: (index: number) => Key,
  identityOf: (key: Key) => Identity,
): Iterable<Run> {
  const { length } = run.timestamps;
  let key = keyAt(0);
  for (let start = 0, end = 1; end <= length; end++) {
    const next = end < length ? keyAt(end) : key;
    if (end < length && Object.is(next, key)) continue;
    yield runOf(identityOf(key), slicePoints(run, start, end));
    [start, key] = [end, next];
  }
}

export function sameLabelsError(): EvaluationError {
  return new EvaluationError('vector cannot contain metrics with the same labelset');
}

/** Passes on a vector whose labels were rewritten. Series may have become one, but never at the same step. */
export async function* distinct(vector: Vector, { grid, budget }: Scope): Vector {
  const holding = new Holding(budget);
  const present = new StepSets(grid, holding);
  for await (const run of vector) {
    if (!present.add(EVERY_LABEL.key(run.labels), run.timestamps)) throw sameLabelsError();
    yield run;
  }
  holding.refund();
}
