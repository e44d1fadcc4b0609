import { NO_LABELS } from '../evaluation/label-sets.js';
import { selectLatest } from '../evaluation/lookback.js';
import { produceOne, produceScalar } from '../evaluation/vectors.js';
import type { QueryTiming } from '../syntax/durations.js';
import {
  givingVector,
  mapValues,
  onFloats,
  type Family,
  type ScalarFunction,
  type VectorFunction,
} from './definition.js';

const DAY_MS = 86_400_000;

/** Reads each value as seconds since 1970, or without an argument the time of each step. Dates are in UTC. */
function ofDate(read: (date: Date) => number): VectorFunction {
  const apply = (seconds: number): number => read(new Date(Math.trunc(seconds) * 1000));
  const ofVector = onFloats(apply);
  return givingVector(
    ofVector.takes,
    (args, scope) =>
      args.length > 0
        ? ofVector.evaluate(args, scope)
        : produceOne(NO_LABELS, scope, (step) => apply(scope.grid.timeOf(step) / 1000)),
    { least: 0 },
  );
}

function ofQuery(read: (timing: QueryTiming) => number): ScalarFunction {
  return { takes: [], gives: 'scalar', evaluate: (_, { timing }) => read(timing) / 1000 };
}

export const CLOCK: Family = {
  year: ofDate((date) => date.getUTCFullYear()),
  month: ofDate((date) => date.getUTCMonth() + 1),
  day_of_month: ofDate((date) => date.getUTCDate()),
  day_of_week: ofDate((date) => date.getUTCDay()),
  day_of_year: ofDate((date) => (date.getTime() - date.setUTCMonth(0, 0)) / DAY_MS),
  days_in_month: ofDate((date) => new Date(date.setUTCMonth(date.getUTCMonth() + 1, 0)).getUTCDate()),
  hour: ofDate((date) => date.getUTCHours()),
  minute: ofDate((date) => date.getUTCMinutes()),
  start: ofQuery(({ from }) => from),
  end: ofQuery(({ to }) => to),
  range: ofQuery(({ from, to }) => to - from),
  step: ofQuery(({ step }) => step),
  time: {
    takes: [],
    gives: 'scalar',
    evaluate: (_, scope) => produceScalar(scope, (step) => scope.grid.timeOf(step) / 1000),
  },
  // Only a selector's points still know when they were sampled. All others are made at their step.
  timestamp: givingVector(['instant vector'], async ([operand], scope) =>
    operand.kind === 'selector'
      ? selectLatest(operand, scope, 'time')
      : mapValues(await scope.vector(operand), scope, (_, time) => time / 1000),
  ),
};
