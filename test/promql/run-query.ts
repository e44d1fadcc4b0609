import { evaluateInstant, evaluateRange, parseQuery } from '../../src/promql/index.js';
import { PointBudget } from '../../src/query/limits.js';

const LIMITS = { maxQuerySeries: 500_000, maxQueryPoints: 20_000_000, queryTimeoutMs: 30_000 };

/** `when` is an instant or `{ from, to, step }`. */
export async function runQuery(reader, text, when, { signal, lookbackMs, ...changedLimits } = {}) {
  const limits = { ...LIMITS, ...changedLimits };
  const context = { reader, limits, budget: new PointBudget(limits), signal, lookbackMs };
  const query = await parseQuery(text, signal);
  return typeof when === 'number' ? evaluateInstant(query, when, context) : evaluateRange(query, when, context);
}
