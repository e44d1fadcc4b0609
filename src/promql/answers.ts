import { InputError } from '../model/errors.js';
import type { Labels } from '../model/labels.js';
import type { QueryContext } from '../query/context.js';
import { collect } from './evaluation/collect.js';
import { withEdges } from './evaluation/edges.js';
import { openScope } from './evaluator.js';
import { Grid, scalarAt } from './evaluation/grid.js';
import { Holding } from './evaluation/holding.js';
import { ALL_BUT_NAME, NO_LABELS, sortKeyOf, textOf } from './evaluation/label-sets.js';
import { openRange } from './evaluation/lookback.js';
import { Notes } from './syntax/notes.js';
import { Pacer } from './evaluation/pacer.js';
import type { Points, Vector } from './evaluation/points.js';
import type { Scope } from './evaluation/scope.js';
import { sortByKey } from '../model/sorting.js';
import { produceOne } from './evaluation/vectors.js';
import type { QueryTiming } from './syntax/durations.js';
import type { Expression } from './syntax/tree.js';

export const DEFAULT_LOOKBACK_MS = 5 * 60_000;

export interface PromqlContext extends QueryContext {
  /** How old a series' latest sample may be. */
  readonly lookbackMs?: number;
}

/** It has at least one point, and in a vector just one. */
export interface ResultSeries extends Points {
  readonly labels: Labels;
}

export interface SeriesResult<Type> {
  readonly type: Type;
  /** A matrix is in order of labels. A vector is in the order that the query asks for, if it asks for any. */
  readonly series: readonly ResultSeries[];
}

export type Result =
  | { readonly type: 'scalar'; readonly time: number; readonly value: number }
  | { readonly type: 'string'; readonly time: number; readonly value: string }
  | SeriesResult<'vector'>
  | SeriesResult<'matrix'>;

export interface Answer<Kind extends Result = Result> {
  readonly result: Kind;
  readonly warnings: readonly string[];
  readonly infos: readonly string[];
}

/** Times are in milliseconds. The points of the answer stay spent from the context's budget. */
export function evaluateInstant(query: Expression, time: number, context: PromqlContext): Promise<Answer> {
  return answer({ from: time, to: time, step: 0 }, context, async (scope): Promise<Result> => {
    if (query.type === 'string') return { type: 'string', time, value: textOf(query) };
    if (query.type === 'scalar') return { type: 'scalar', time, value: scalarAt(await scope.scalar(query), 0) };
    if (query.type === 'range vector') return toMatrix(pointsOfRange(query, scope), scope);
    return { type: 'vector', series: await toSeries(await scope.vector(query), scope) };
  });
}

/** Evaluates at `from`, and every `step` after it up to and including `to`. */
export async function evaluateRange(
  query: Expression,
  timing: QueryTiming,
  context: PromqlContext,
): Promise<Answer<SeriesResult<'matrix'>>> {
  if (query.type === 'string' || query.type === 'range vector') {
    throw new InputError(`invalid expression type "${query.type}" for range query, must be Scalar or instant Vector`);
  }
  if (!(timing.step >= 1)) throw new InputError('the step of a range query must be at least 1ms');
  return answer(timing, context, async (scope) => {
    if (query.type !== 'scalar') return toMatrix(await scope.vector(query), scope);
    const scalar = await scope.scalar(query);
    return toMatrix(
      produceOne(NO_LABELS, scope, (step) => scalarAt(scalar, step)),
      scope,
    );
  });
}

async function answer<Kind extends Result>(
  timing: QueryTiming,
  context: PromqlContext,
  evaluate: (scope: Scope) => Promise<Kind>,
): Promise<Answer<Kind>> {
  const { lookbackMs = DEFAULT_LOOKBACK_MS } = context;
  const notes = new Notes();
  const budget = new Holding(context.budget);
  const evaluation = { context, timing, lookbackMs, notes, budget, pacer: new Pacer(context.signal) };
  const grid = new Grid(timing.from, timing.to, timing.step || 1);
  try {
    const result = await evaluate(openScope(evaluation, { grid, marksResets: false }));
    return { result, warnings: [...notes.warnings], infos: [...notes.infos] };
  } finally {
    budget.refund();
  }
}

async function* pointsOfRange(query: Expression, scope: Scope): Vector {
  const { samples, windows, edged } = await openRange(query, scope);
  if (!edged) {
    yield* samples;
    return;
  }
  const holding = new Holding(scope.budget);
  for (const points of await collect(samples, scope, holding)) {
    const run = withEdges({ points, from: 0, to: points.values.length, end: windows.firstEnd }, edged, false, points);
    if (run) yield run;
  }
  holding.refund();
}

function toSeries(vector: Vector, scope: Scope): Promise<ResultSeries[]> {
  return collect(vector, scope, new Holding(scope.context.budget), ({ labels, dropsName }) => {
    return { labels: dropsName ? ALL_BUT_NAME.pick(labels) : labels, dropsName: false };
  });
}

async function toMatrix(vector: Vector, scope: Scope): Promise<SeriesResult<'matrix'>> {
  const series = await toSeries(vector, scope);
  if (series.length < 2) return { type: 'matrix', series };
  return { type: 'matrix', series: await sortByKey(series, ({ labels }) => sortKeyOf(labels), scope.context.signal) };
}
