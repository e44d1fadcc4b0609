import { count, TALLY } from '../../aggregate/summaries.js';
import type { Vector } from '../evaluation/points.js';
import type { Scope } from '../evaluation/scope.js';
import { AVG, MAX, MIN, STDDEV, STDVAR, SUM, type Statistic } from './statistics.js';
import type { Aggregation, ValueType } from '../syntax/tree.js';
import { countValues } from './count-values.js';
import { quantile } from './quantile.js';
import { rank } from './ranking.js';
import { limitk, limitRatio } from './sampling.js';
import { summarize, type HistogramUse } from './summarizing.js';

interface Definition {
  /** The type of the argument before the vector, if there is one. */
  readonly parameter?: ValueType;
  evaluate(node: Aggregation, scope: Scope): Vector | Promise<Vector>;
}

function summarizing(statistic: Statistic, use: HistogramUse): Definition {
  return { evaluate: (node, scope) => summarize(node, scope, statistic, use) };
}

export const AGGREGATIONS = new Map<string, Definition>([
  ['sum', summarizing(SUM, 'add')],
  ['avg', summarizing(AVG, 'add')],
  ['min', summarizing(MIN, 'ignore')],
  ['max', summarizing(MAX, 'ignore')],
  ['stddev', summarizing(STDDEV, 'ignore')],
  ['stdvar', summarizing(STDVAR, 'ignore')],
  ['count', summarizing({ summary: TALLY, read: count }, 'count')],
  ['group', summarizing({ summary: TALLY, read: () => 1 }, 'count')],
  ['count_values', { parameter: 'string', evaluate: countValues }],
  ['quantile', { parameter: 'scalar', evaluate: quantile }],
  ['topk', { parameter: 'scalar', evaluate: (node, scope) => rank(node, scope, 1) }],
  ['bottomk', { parameter: 'scalar', evaluate: (node, scope) => rank(node, scope, -1) }],
  ['limitk', { parameter: 'scalar', evaluate: limitk }],
  ['limit_ratio', { parameter: 'scalar', evaluate: limitRatio }],
]);
