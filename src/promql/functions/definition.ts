import { scalarAt, type Scalar } from '../evaluation/grid.js';
import { mapPoints, nameless, type Value, type Vector } from '../evaluation/points.js';
import type { Scope } from '../evaluation/scope.js';
import { mapRuns } from '../evaluation/vectors.js';
import type { Expression, ValueType } from '../syntax/tree.js';

interface Signature {
  /** The type of each argument. The last stands for any further ones. */
  readonly takes: readonly ValueType[];
  /** How many arguments there may be, where that is not just as many as `takes` lists. */
  readonly least?: number;
  readonly most?: number;
  /** Whether several series can become one. */
  readonly rewritesLabels?: boolean;
}

interface Giving<Type extends ValueType, Result> extends Signature {
  readonly gives: Type;
  evaluate(args: readonly Expression[], scope: Scope): Result | Promise<Result>;
}

export type VectorFunction = Giving<'instant vector', Vector>;
export type ScalarFunction = Giving<'scalar', Scalar>;

/** Functions by name. */
export type Family = Record<string, VectorFunction | ScalarFunction>;

export function givingVector(
  takes: readonly ValueType[],
  evaluate: VectorFunction['evaluate'],
  rest?: Omit<Signature, 'takes'>,
): VectorFunction {
  return { takes, gives: 'instant vector', evaluate, ...rest };
}

/** The scalars among some arguments, in order. */
export async function scalarsOf(args: readonly Expression[], scope: Scope): Promise<Scalar[]> {
  const scalars: Scalar[] = [];
  for (const arg of args) if (arg.type === 'scalar') scalars.push(await scope.scalar(arg));
  return scalars;
}

/** Gives each point a new value, and drops the metric name. */
export function mapValues(
  vector: Vector,
  scope: Scope,
  change: (value: Value, time: number) => Value | undefined,
): Vector {
  return mapRuns(vector, scope, (run) => mapPoints(run, nameless(run), change));
}

/** A function of each float in a vector and of up to two scalars. Histograms are left out. */
export function onFloats(
  apply: (value: number, a: number, b: number) => number | undefined,
  scalars = 0,
): VectorFunction {
  return givingVector(['instant vector', ...new Array<ValueType>(scalars).fill('scalar')], async (args, scope) => {
    const [a = NaN, b = NaN] = await scalarsOf(args, scope);
    return mapValues(await scope.vector(args[0]), scope, (value, time) => {
      const step = scope.grid.stepOf(time);
      return typeof value === 'number' ? apply(value, scalarAt(a, step), scalarAt(b, step)) : undefined;
    });
  });
}
