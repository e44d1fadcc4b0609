import { scalarAt, type Scalar } from '../evaluation/grid.js';
import { NO_LABELS } from '../evaluation/label-sets.js';
import { onlyFloats } from '../evaluation/points.js';
import type { Scope } from '../evaluation/scope.js';
import { forEachRun, produceOne } from '../evaluation/vectors.js';
import { applyToScalars } from '../operators/scalar-operations.js';
import type { Expression } from '../syntax/tree.js';
import { givingVector, type Family, type ScalarFunction } from './definition.js';

function ofTwo(apply: (a: number, b: number) => number): ScalarFunction {
  return {
    takes: ['scalar', 'scalar'],
    gives: 'scalar',
    evaluate: (args, scope) => applyToScalars(args, scope, apply),
  };
}

/** At each step the vector's one float, or NaN if it has none or several. */
async function scalar([operand]: readonly Expression[], scope: Scope): Promise<Scalar> {
  const { grid, budget } = scope;
  budget.spend(grid.count >> 1);
  const result = new Float64Array(grid.count).fill(NaN);
  const taken = new Uint8Array(grid.count);
  await forEachRun(await scope.vector(operand), scope, (run) => {
    const { timestamps, values } = onlyFloats(run);
    for (let i = 0; i < values.length; i++) {
      const step = grid.stepOf(timestamps[i]);
      result[step] = taken[step] ? NaN : values[i];
      taken[step] = 1;
    }
  });
  return result;
}

export const SCALARS: Family = {
  pi: { takes: [], gives: 'scalar', evaluate: () => Math.PI },
  min_of: ofTwo(Math.min),
  max_of: ofTwo(Math.max),
  scalar: { takes: ['instant vector'], gives: 'scalar', evaluate: scalar },
  vector: givingVector(['scalar'], async ([operand], scope) => {
    const values = await scope.scalar(operand);
    return produceOne(NO_LABELS, scope, (step) => scalarAt(values, step));
  }),
};
