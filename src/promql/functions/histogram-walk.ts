import type { Labels } from '../../model/labels.js';
import { joinRuns } from '../evaluation/collect.js';
import { Holding } from '../evaluation/holding.js';
import { EVERY_LABEL, LabelPicker } from '../evaluation/label-sets.js';
import { filterPoints, mapPoints, nameless, onlyFloats, type Run } from '../evaluation/points.js';
import type { Scope } from '../evaluation/scope.js';
import { StepSets } from '../evaluation/step-sets.js';
import { forEachRun, produce, type Recipe } from '../evaluation/vectors.js';
import { ClassicBuckets } from '../histograms/classic.js';
import type { FloatHistogram } from '../histograms/float-histogram.js';
import type { Expression } from '../syntax/tree.js';

const ALL_BUT_BOUND = new LabelPicker(true, ['le']);
const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const INFINITE = /^[+-]?inf(inity)?$/i;

/** One number from a histogram of either kind. */
export interface Estimator {
  native(histogram: FloatHistogram, step: number, labels: Labels): number;
  classic(buckets: ClassicBuckets, step: number, labels: Labels): number;
}

interface Classic {
  readonly labels: Labels;
  /** By the text of `le`. */
  readonly buckets: Map<string, { readonly bound: number; readonly runs: Run[] }>;
}

/**
 * Gives each estimator's results over a vector of native histograms and of the bucket series of classic ones. Buckets
 * are held until all have come. Of native histograms only the results are, in case a classic one has their labels.
 */
export async function* estimateAll(
  operand: Expression,
  estimators: readonly Estimator[],
  scope: Scope,
): AsyncIterable<[estimator: number, run: Run]> {
  const { grid, notes, pacer } = scope;
  const holding = new Holding(scope.budget);
  const classics = new Map<string, Classic>();
  const natives: { key: string; results: Run[] }[] = [];
  const nativeSteps = new StepSets(grid, holding);
  const classicSteps = new StepSets(grid, holding);

  await forEachRun(await scope.vector(operand, { marksResets: false }), scope, (run) => {
    const floats = onlyFloats(run);
    if (floats.values.length > 0 && !addBucket(classics, floats, holding)) notes.badBucketLabel(run.labels);
    if (!run.histograms) return;
    const results = estimators.map((estimator) =>
      mapPoints(run, nameless(run), (value, time) =>
        typeof value === 'number' ? undefined : estimator.native(value, grid.stepOf(time), run.labels),
      ),
    );
    const key = EVERY_LABEL.key(run.labels);
    nativeSteps.add(key, results[0].timestamps);
    natives.push({ key, results: results.map((result) => holding.keep(result)) });
  });

  const withoutRivals = (run: Run, key: string, rivals: StepSets): Run => {
    const steps = rivals.get(key);
    const kept = steps ? filterPoints(run, (_, time) => !steps.has(time)) : run;
    if (kept.values.length < run.values.length) notes.mixedClassicAndNative(run.labels);
    return kept;
  };
  for (const [key, classic] of classics) {
    for (const [i, estimator] of estimators.entries()) {
      for await (const run of produce([recipeOf(classic, estimator, scope)], scope)) {
        if (nativeSteps.get(key)) classicSteps.add(key, run.timestamps);
        const kept = withoutRivals(run, key, nativeSteps);
        if (kept.values.length > 0) yield [i, kept];
      }
    }
    classics.delete(key);
  }
  for (const { key, results } of natives) {
    for (const [i, run] of results.entries()) {
      const kept = withoutRivals(run, key, classicSteps);
      if (kept.values.length > 0) yield [i, kept];
      if (pacer.isDue(run.values.length)) await pacer.pause();
    }
  }
  holding.refund();
}

/** Tells whether the series is a bucket. */
function addBucket(classics: Map<string, Classic>, run: Run, holding: Holding): boolean {
  const text = run.labels.get('le') ?? '';
  const bound = DECIMAL.test(text)
    ? Number(text)
    : INFINITE.test(text)
      ? text[0] === '-'
        ? -Infinity
        : Infinity
      : NaN;
  if (Number.isNaN(bound)) return false;
  const key = ALL_BUT_BOUND.key(run.labels);
  if (!classics.has(key)) classics.set(key, { labels: ALL_BUT_BOUND.pick(run.labels), buckets: new Map() });
  const { buckets } = classics.get(key)!;
  if (!buckets.has(text)) buckets.set(text, { bound, runs: [] });
  buckets.get(text)!.runs.push(holding.keep(run));
  return true;
}

/** Walks all the buckets of a classic histogram side by side. */
function recipeOf({ labels, buckets }: Classic, estimator: Estimator, { grid }: Scope): Recipe {
  const cursors = Array.from(buckets.values(), ({ bound, runs }) => ({ bound, run: joinRuns(runs), index: 0 }));
  cursors.sort((a, b) => a.bound - b.bound || 0);
  const present = new ClassicBuckets();
  return {
    labels,
    dropsName: true,
    first: grid.stepOf(cursors.reduce((time, { run }) => Math.min(time, run.timestamps[0]), Infinity)),
    end: grid.stepOf(cursors.reduce((time, { run }) => Math.max(time, run.timestamps.at(-1)!), -Infinity)) + 1,
    effort: cursors.length,
    valueAt(step) {
      const time = grid.timeOf(step);
      present.length = 0;
      for (const cursor of cursors) {
        const { timestamps, values } = cursor.run;
        if (cursor.index < values.length && timestamps[cursor.index] === time)
          present.add(cursor.bound, values[cursor.index++]);
      }
      return present.length > 0 ? estimator.classic(present, step, labels) : undefined;
    },
  };
}
