import { makeLabels, NAME_LABEL, type Labels } from '../../model/labels.js';
import type { Vector } from '../evaluation/points.js';
import type { Scope } from '../evaluation/scope.js';
import { StepSet } from '../evaluation/step-sets.js';
import { forEachRun, produceOne } from '../evaluation/vectors.js';
import type { Expression } from '../syntax/tree.js';
import { givingVector, type Family } from './definition.js';
import { PRESENT_OVER_TIME } from './over-time.js';

async function absent(vector: Vector, operand: Expression, scope: Scope): Promise<Vector> {
  const present = new StepSet(scope.grid, scope.budget);
  await forEachRun(vector, scope, (run) => present.add(run.timestamps));
  return produceOne(expectedLabels(operand), scope, (step) => (present.has(scope.grid.timeOf(step)) ? undefined : 1));
}

/** What a selector says of the missing series: each label that it sets, and then does not mention again. */
function expectedLabels(operand: Expression): Labels {
  const values = new Map<string, string>();
  for (const { name, operator, value } of operand.kind === 'selector' ? operand.matchers : []) {
    if (values.has(name)) values.set(name, '');
    else if (operator === '=' && name !== NAME_LABEL) values.set(name, value);
  }
  return makeLabels([...values]);
}

export const ABSENCE: Family = {
  absent: givingVector(['instant vector'], async ([operand], scope) =>
    absent(await scope.vector(operand), operand, scope),
  ),
  absent_over_time: givingVector(['range vector'], async (args, scope) =>
    absent(await PRESENT_OVER_TIME.evaluate(args, scope), args[0], scope),
  ),
};
