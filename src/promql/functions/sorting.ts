import { compareText } from '../../model/labels.js';
import { compareScores } from '../aggregations/ranking.js';
import { collect, release } from '../evaluation/collect.js';
import { Holding } from '../evaluation/holding.js';
import { sortKeyOf, textOf } from '../evaluation/label-sets.js';
import { onlyFloats, type Run, type Vector } from '../evaluation/points.js';
import type { Scope } from '../evaluation/scope.js';
import { sortPaced } from '../../model/sorting.js';
import { mapRuns } from '../evaluation/vectors.js';
import { givingVector, type Family, type VectorFunction } from './definition.js';

const DIGITS_OR_OTHERS = /\d+|\D+/g;

async function sorted(vector: Vector, scope: Scope, compare: (a: Run, b: Run) => number): Promise<Vector> {
  if (scope.grid.count > 1) {
    scope.notes.ineffectiveSort();
    return vector;
  }
  const holding = new Holding(scope.budget);
  return release(await sortPaced(await collect(vector, scope, holding), compare, scope.context.signal), holding);
}

/** NaN comes last in either direction. */
function byValue(direction: number): VectorFunction {
  return givingVector(['instant vector'], async ([operand], scope) => {
    const floats = mapRuns(await scope.vector(operand), scope, onlyFloats);
    return sorted(floats, scope, (a, b) => compareScores(-direction * b.values[0], -direction * a.values[0]));
  });
}

function byLabels(direction: number): VectorFunction {
  const evaluate: VectorFunction['evaluate'] = async ([operand, ...args], scope) => {
    const names = new Set(args.map(textOf));
    return sorted(await scope.vector(operand), scope, ({ labels: a }, { labels: b }) => {
      for (const name of names) {
        const order = compareNaturally(a.get(name) ?? '', b.get(name) ?? '');
        if (order !== 0) return direction * order;
      }
      return direction * compareText(sortKeyOf(a), sortKeyOf(b));
    });
  };
  return givingVector(['instant vector', 'string'], evaluate, { least: 1, most: Infinity });
}

/** Digits are compared as numbers, so that `cpu2` comes before `cpu10`. */
function compareNaturally(a: string, b: string): number {
  if (a === b) return 0;
  const [left, right] = [a.match(DIGITS_OR_OTHERS) ?? [], b.match(DIGITS_OR_OTHERS) ?? []];
  for (let i = 0; i < Math.min(left.length, right.length); i++) {
    const numeric = /\d/.test(left[i]) && /\d/.test(right[i]);
    const order = (numeric && Number(left[i]) - Number(right[i])) || compareText(left[i], right[i]);
    if (order !== 0) return order;
  }
  return left.length - right.length;
}

export const SORTING: Family = {
  sort: byValue(1),
  sort_desc: byValue(-1),
  sort_by_label: byLabels(1),
  sort_by_label_desc: byLabels(-1),
};
