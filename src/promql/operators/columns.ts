import { allocateColumn } from '../../model/samples.js';
import { PointsBuilder, type Identity, type Run } from '../evaluation/points.js';
import { OPERATORS } from '../syntax/operators.js';
import type { Binary } from '../syntax/tree.js';

/** A binary operator on two columns of floats that have the same times. */
export type ColumnOperation = (identity: Identity, times: Float64Array, left: Float64Array, right: Float64Array) => Run;

type Loop = (left: Float64Array, right: Float64Array, out: Float64Array) => void;

/** The common operators have a loop each, since one for all would make a call for every point. */
const LOOPS: Partial<Record<string, Loop>> = {
  '+'(left, right, out) {
    for (let i = 0; i < out.length; i++) out[i] = left[i] + right[i];
  },
  '-'(left, right, out) {
    for (let i = 0; i < out.length; i++) out[i] = left[i] - right[i];
  },
  '*'(left, right, out) {
    for (let i = 0; i < out.length; i++) out[i] = left[i] * right[i];
  },
  '/'(left, right, out) {
    for (let i = 0; i < out.length; i++) out[i] = left[i] / right[i];
  },
};

/** There is none for an operator that takes no floats. */
export function columnOperationOf(node: Binary): ColumnOperation | undefined {
  const { family, apply } = OPERATORS.get(node.operator)!;
  if (family === 'trim') return undefined;
  if (family === 'comparison' && !node.bool) {
    return (identity, times, left, right) => {
      const passing = node.left.type === 'scalar' ? right : left;
      const builder = new PointsBuilder(times.length);
      for (let i = 0; i < times.length; i++) if (apply(left[i], right[i])) builder.pushFloat(times[i], passing[i]);
      return builder.finish(identity);
    };
  }
  const loop = LOOPS[node.operator];
  return ({ labels, dropsName }, timestamps, left, right) => {
    const values = allocateColumn(timestamps.length);
    if (loop) loop(left, right, values);
    else for (let i = 0; i < values.length; i++) values[i] = apply(left[i], right[i]);
    return { labels, dropsName, timestamps, values, histograms: undefined };
  };
}
