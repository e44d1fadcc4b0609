import { lowerBound } from '../../model/samples.js';
import { checkSeriesCount } from '../../query/limits.js';
import type { FloatHistogram } from '../histograms/float-histogram.js';
import { Holding } from './holding.js';
import { ALL_BUT_NAME, EVERY_LABEL } from './label-sets.js';
import type { Pacer } from './pacer.js';
import { concatPoints, runOf, weightOf, type Identity, type Run, type Vector } from './points.js';
import type { Scope } from './scope.js';
import { StepSets } from './step-sets.js';
import { forEachRun, sameLabelsError } from './vectors.js';

/** Holds a whole vector, as one run for each label set, in order of arrival. */
export async function collect(
  vector: Vector,
  scope: Scope,
  holding: Holding,
  identityOf = (run: Run): Identity => run,
): Promise<Run[]> {
  const byLabels = new Map<string, Run[]>();
  await forEachRun(vector, scope, (passing) => {
    const run = holding.keep(runOf(identityOf(passing), passing));
    const key = EVERY_LABEL.key(run.labels);
    if (!byLabels.get(key)?.push(run)) byLabels.set(key, [run]);
    checkSeriesCount(byLabels.size, scope.context.limits);
  });
  return joinEach(byLabels, scope.pacer);
}

async function joinEach(byLabels: Map<string, Run[]>, pacer: Pacer): Promise<Run[]> {
  const series: Run[] = [];
  for (const [key, runs] of byLabels) {
    series.push(joinRuns(runs));
    byLabels.delete(key);
    if (runs.length > 1 && pacer.isDue(weightOf(series.at(-1)!))) await pacer.pause();
  }
  return series;
}

/** Makes one run of those of a series, which may come in any order but may not share an instant. */
export function joinRuns(runs: Run[]): Run {
  if (runs.length === 1) return runs[0];
  runs.sort((a, b) => a.timestamps[0] - b.timestamps[0]);
  const identity = { labels: runs[0].labels, dropsName: runs.some((run) => run.dropsName) };
  const joined = concatPoints(runs);
  if (runs.every((run, i) => i === 0 || runs[i - 1].timestamps.at(-1)! < run.timestamps[0]))
    return runOf(identity, joined);

  const timestamps = joined.timestamps.toSorted();
  const values = new Float64Array(timestamps.length);
  const histograms = joined.histograms?.map((): FloatHistogram | undefined => undefined);
  joined.timestamps.forEach((time, i) => {
    const place = lowerBound(timestamps, time);
    if (timestamps[place + 1] === time) throw sameLabelsError();
    values[place] = joined.values[i];
    if (histograms) histograms[place] = joined.histograms![i];
  });
  return runOf(identity, { timestamps, values, histograms });
}

/** Makes one of series that differ only in a name that they drop and that take turns, as `rate(a[5m]) or rate(b[5m])` gives. */
export async function joinRenamed(series: readonly Run[], { grid, budget, pacer }: Scope): Promise<Run[]> {
  const holding = new Holding(budget);
  const present = new StepSets(grid, holding);
  const byLabels = new Map<string, Run[]>();
  const joined: Run[] = [];
  for (const run of series) {
    const key = (run.dropsName ? ALL_BUT_NAME : EVERY_LABEL).key(run.labels);
    if (!present.add(key, run.timestamps)) joined.push(run);
    else if (!byLabels.get(key)?.push(run)) byLabels.set(key, [run]);
    if (pacer.isDue(run.timestamps.length)) await pacer.pause();
  }
  holding.refund();
  return joined.concat(await joinEach(byLabels, pacer));
}

/** Passes on held runs, and then gives their points back. */
export async function* release(runs: readonly Run[], holding: Holding): Vector {
  yield* runs;
  holding.refund();
}
