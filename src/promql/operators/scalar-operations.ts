import { allocateColumn, NO_SAMPLES } from '../../model/samples.js';
import { scalarAt, type Scalar } from '../evaluation/grid.js';
import { mapPoints, nameless, type Value, type Vector } from '../evaluation/points.js';
import type { Scope } from '../evaluation/scope.js';
import { mapRuns, produceScalar } from '../evaluation/vectors.js';
import { multiply } from '../histograms/arithmetic.js';
import type { Binary, Expression } from '../syntax/tree.js';
import { columnOperationOf } from './columns.js';
import { dropsName, operationOf } from './operation.js';

export async function applyToScalars(
  operands: readonly Expression[],
  scope: Scope,
  apply: (left: number, right: number) => number,
): Promise<Scalar> {
  const left = await scope.scalar(operands[0]);
  const right = await scope.scalar(operands[1]);
  if (typeof left === 'number' && typeof right === 'number') return apply(left, right);
  return produceScalar(scope, (step) => apply(scalarAt(left, step), scalarAt(right, step)));
}

/** An operator between a vector and a scalar, in either order. */
export async function applyWithScalar(node: Binary, scope: Scope): Promise<Vector> {
  const scalarFirst = node.left.type === 'scalar';
  const scalar = await scope.scalar(scalarFirst ? node.left : node.right);
  const vector = await scope.vector(scalarFirst ? node.right : node.left);
  const operate = operationOf(node, scope.notes);
  const change = (value: Value, time: number): Value | undefined => {
    const other = scalarAt(scalar, scope.grid.stepOf(time));
    return scalarFirst ? operate(other, value) : operate(value, other);
  };
  const onColumns = typeof scalar === 'number' && columnOperationOf(node);
  const isNameless = dropsName(node);
  let filled = NO_SAMPLES.values;
  return mapRuns(vector, scope, (run) => {
    const { timestamps, values, histograms } = run;
    const identity = isNameless ? nameless(run) : run;
    if (!onColumns || histograms) return mapPoints(run, identity, change);
    if (filled.length < values.length) filled = allocateColumn(values.length).fill(scalar);
    return scalarFirst
      ? onColumns(identity, timestamps, filled, values)
      : onColumns(identity, timestamps, values, filled);
  });
}

export function negate(vector: Vector, scope: Scope): Vector {
  const change = (value: Value): Value => (typeof value === 'number' ? -value : multiply(value, -1));
  return mapRuns(vector, scope, (run) => mapPoints(run, nameless(run), change));
}
