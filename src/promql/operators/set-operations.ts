import { Holding } from '../evaluation/holding.js';
import { LabelPicker } from '../evaluation/label-sets.js';
import { filterPoints, type Vector } from '../evaluation/points.js';
import type { Scope } from '../evaluation/scope.js';
import { StepSets } from '../evaluation/step-sets.js';
import type { Binary } from '../syntax/tree.js';

/** The labels by which the series of two vectors find each other. */
export function matchingLabelsOf({ matching = { except: true, names: [] } }: Binary): LabelPicker {
  return LabelPicker.choosing(matching);
}

/** `and`, `or` and `unless`. Of the side that is read first, only a bit for each step is held. */
export async function* applySetOperator(node: Binary, scope: Scope): Vector {
  const { operator, left, right } = node;
  const { pacer } = scope;
  const matching = matchingLabelsOf(node);
  const holding = new Holding(scope.budget);
  const present = new StepSets(scope.grid, holding);
  const [first, second] = operator === 'or' ? [left, right] : [right, left];
  for await (const run of await scope.vector(first)) {
    present.add(matching.key(run.labels), run.timestamps);
    if (operator === 'or') yield run;
    if (pacer.isDue(run.timestamps.length)) await pacer.pause();
  }
  const wanted = operator === 'and';
  for await (const run of await scope.vector(second)) {
    const steps = present.get(matching.key(run.labels));
    const kept = steps ? filterPoints(run, (_, time) => steps.has(time) === wanted) : wanted ? undefined : run;
    if (kept?.timestamps.length) yield kept;
    if (pacer.isDue(run.timestamps.length)) await pacer.pause();
  }
  holding.refund();
}
