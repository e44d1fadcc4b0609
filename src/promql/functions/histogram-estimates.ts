import { NAME_LABEL } from '../../model/labels.js';
import { scalarAt, valuesOf, type Scalar } from '../evaluation/grid.js';
import { labelNameOf, withLabels } from '../evaluation/label-sets.js';
import type { Identity, Vector } from '../evaluation/points.js';
import type { Scope } from '../evaluation/scope.js';
import { distinct, splitRun } from '../evaluation/vectors.js';
import { distributionOf, estimateFraction, estimateQuantile } from '../histograms/estimates.js';
import { formatGeneral } from '../syntax/number-text.js';
import { quantileOutOfRange } from '../aggregations/statistics.js';
import type { Expression } from '../syntax/tree.js';
import { givingVector, scalarsOf, type Family } from './definition.js';
import { estimateAll, type Estimator } from './histogram-walk.js';

const MAX_QUANTILES = 10;

function quantileEstimator(wanted: Scalar, { notes }: Scope): Estimator {
  for (const quantile of valuesOf(wanted)) notes.checkQuantile(quantile);
  return {
    native(histogram, step, labels) {
      const quantile = scalarAt(wanted, step);
      return quantileOutOfRange(quantile) ?? estimateQuantile(distributionOf(histogram), quantile, notes, labels);
    },
    classic(buckets, step, labels) {
      const quantile = scalarAt(wanted, step);
      const outOfRange = quantileOutOfRange(quantile);
      if (outOfRange !== undefined || !buckets.isComplete) return outOfRange ?? NaN;
      if (buckets.makeMonotonic()) notes.forcedMonotonicity(labels);
      return buckets.quantile(quantile);
    },
  };
}

function fractionEstimator([lower, upper]: Scalar[], { notes }: Scope): Estimator {
  return {
    native(histogram, step, labels) {
      const distribution = distributionOf(histogram);
      if (distribution.numeric < distribution.count) notes.nanInFraction(labels);
      return estimateFraction(distribution, scalarAt(lower, step), scalarAt(upper, step));
    },
    classic: (buckets, step) =>
      buckets.isComplete ? estimateFraction(buckets.distribution(), scalarAt(lower, step), scalarAt(upper, step)) : NaN,
  };
}

async function* estimate(operand: Expression, estimator: Estimator, scope: Scope): Vector {
  for await (const [, run] of estimateAll(operand, [estimator], scope)) yield run;
}

/** Several quantiles, told apart by a label. */
async function* quantiles([operand, name, ...args]: readonly Expression[], scope: Scope): Vector {
  const label = labelNameOf(name);
  const wanted = await scalarsOf(args, scope);
  const estimators = wanted.map((quantile) => quantileEstimator(quantile, scope));
  for await (const [i, run] of estimateAll(operand, estimators, scope)) {
    const identityOf = (quantile: number): Identity => {
      const text = formatGeneral(quantile + 0).replace(/^-?\d+$/, '$&.0');
      return { labels: withLabels(run.labels, [[label, text]]), dropsName: label !== NAME_LABEL };
    };
    yield* splitRun(run, (point) => scalarAt(wanted[i], scope.grid.stepOf(run.timestamps[point])), identityOf);
  }
}

export const HISTOGRAM_ESTIMATES: Family = {
  histogram_quantile: givingVector(
    ['scalar', 'instant vector'],
    async ([wanted, operand], scope) => estimate(operand, quantileEstimator(await scope.scalar(wanted), scope), scope),
    { rewritesLabels: true },
  ),
  histogram_quantiles: givingVector(
    ['instant vector', 'string', 'scalar'],
    (args, scope) => distinct(quantiles(args, scope), scope),
    { most: 2 + MAX_QUANTILES, rewritesLabels: true },
  ),
  histogram_fraction: givingVector(
    ['scalar', 'scalar', 'instant vector'],
    async (args, scope) => estimate(args[2], fractionEstimator(await scalarsOf(args, scope), scope), scope),
    { rewritesLabels: true },
  ),
};
