import { count, TALLY } from '../../aggregate/summaries.js';
import { NAME_LABEL } from '../../model/labels.js';
import { labelNameOf, LabelPicker, withLabels } from '../evaluation/label-sets.js';
import { valueAt, type Identity, type Value, type Vector } from '../evaluation/points.js';
import type { Scope } from '../evaluation/scope.js';
import { splitRun } from '../evaluation/vectors.js';
import { describeHistogram } from '../histograms/float-histogram.js';
import { formatDecimal } from '../syntax/number-text.js';
import type { Aggregation } from '../syntax/tree.js';
import { foldGroups, ONE_GROUP } from './groups.js';
import { Summaries } from './summarizing.js';

/** Moves each value into a label, and counts with that label added to the grouping. */
export async function countValues(node: Aggregation, scope: Scope): Promise<Vector> {
  const label = labelNameOf(node.parameter!);
  const { except, names } = node.grouping ?? ONE_GROUP;
  const grouping = { except, names: except ? names : [...names, label] };
  const picker = LabelPicker.choosing(grouping);

  async function* labelled(vector: Vector): Vector {
    for await (const run of vector) {
      const shared = picker.pick(run.labels);
      const identityOf = (value: Value): Identity => {
        const text = typeof value === 'number' ? formatDecimal(value) : describeHistogram(value);
        return { labels: withLabels(shared, [[label, text]]), dropsName: run.dropsName && label !== NAME_LABEL };
      };
      yield* splitRun(run, (i) => valueAt(run, i), identityOf);
    }
  }

  const vector = labelled(await scope.vector(node.operand));
  return foldGroups(
    vector,
    grouping,
    scope,
    (holding) => new Summaries({ summary: TALLY, read: count }, false, scope, holding),
  );
}
