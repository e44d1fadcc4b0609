import { scalarAt, valuesOf } from '../evaluation/grid.js';
import type { Vector } from '../evaluation/points.js';
import type { Scope } from '../evaluation/scope.js';
import { quantileOf } from './statistics.js';
import type { Aggregation } from '../syntax/tree.js';
import { foldGroups } from './groups.js';
import { ignoreHistograms } from './summarizing.js';

/** An exact quantile needs every value, so this is the one aggregation that holds its whole input. */
export async function quantile(node: Aggregation, scope: Scope): Promise<Vector> {
  const { grid, notes } = scope;
  const wanted = await scope.scalar(node.parameter!);
  for (const value of valuesOf(wanted)) notes.checkQuantile(value);
  const vector = ignoreHistograms(await scope.vector(node.operand), node, scope);
  return foldGroups(vector, node.grouping, scope, (holding) => {
    const byStep = new Map<number, number[]>();
    let [first, end, effort] = [grid.count, 0, 1];
    return {
      add({ timestamps, values }) {
        holding.spend(values.length);
        for (let i = 0; i < values.length; i++) {
          const step = grid.stepOf(timestamps[i]);
          const count = byStep.get(step)?.push(values[i]);
          if (!count) byStep.set(step, [values[i]]);
          else if (count > effort) effort = count;
        }
        first = Math.min(first, grid.stepOf(timestamps[0]));
        end = Math.max(end, grid.stepOf(timestamps.at(-1)!) + 1);
      },
      finish: () => ({
        first,
        end,
        effort,
        valueAt: (step) => (byStep.has(step) ? quantileOf(scalarAt(wanted, step), byStep.get(step)!) : undefined),
      }),
    };
  });
}
