import { lowerBound } from '../../model/samples.js';
import { checkSeriesCount } from '../../query/limits.js';
import type { FloatHistogram } from '../histograms/float-histogram.js';
import { Holding } from './holding.js';
import { ALL_BUT_NAME, EVERY_LABEL } from './label-sets.js';
import { concatPaced, concatPoints, runOf, weightOf, type Identity, type Run, type Vector } from './points.js';
import type { Scope } from './scope.js';
import { StepSets } from './step-sets.js';
import { forEachRun, sameLabelsError } from './vectors.js';

/** Joining more than this takes pauses. */
const MANY_RUNS = 16;

/** Holds a whole vector, as one run for each label set, in order of arrival. */
export async function collect(
  vector: Vector,
  scope: Scope,
  holding: Holding,
  rename = (run: Run): Identity => run,
): Promise<Run[]> {
  const byLabels = new Map<string, Run[]>();
  await forEachRun(vector, scope, (passing) => {
    const run = holding.keep(runOf(rename(passing), passing));
    const key = EVERY_LABEL.key(run.labels);
    if (!byLabels.get(key)?.push(run)) byLabels.set(key, [run]);
    checkSeriesCount(byLabels.size, scope.context.limits);
  });
  return joinEach(byLabels, scope);
}

async function joinEach(byLabels: Map<string, Run[]>, { context, pacer }: Scope): Promise<Run[]> {
  const series: Run[] = [];
  for (const [key, runs] of byLabels) {
    const isLong = runs.length > MANY_RUNS && followOneAnother(runs);
    series.push(isLong ? runOf(identityOf(runs), await concatPaced(runs, context.signal)) : joinRuns(runs));
    byLabels.delete(key);
    if (pacer.isDue(runs.length > 1 ? weightOf(series.at(-1)!) : 0)) await pacer.pause();
  }
  return series;
}

function followOneAnother(runs: readonly Run[]): boolean {
  return runs.every((run, i) => i === 0 || runs[i - 1].timestamps.at(-1)! < run.timestamps[0]);
}

function identityOf(runs: readonly Run[]): Identity {
  return { labels: runs[0].labels, dropsName: runs.some((run) => run.dropsName) };
}

/** Makes one run of those of a series, which may come in any order but may not share an instant. */
export function joinRuns(runs: Run[]): Run {
  if (runs.length === 1) return runs[0];
  runs.sort((a, b) => a.timestamps[0] - b.timestamps[0]);
  const identity = identityOf(runs);
  const joined = concatPoints(runs);
  if (followOneAnother(runs)) return runOf(identity, joined);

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
export async function joinRenamed(series: readonly Run[], scope: Scope): Promise<Run[]> {
  const { grid, budget, pacer } = scope;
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
  return joined.concat(await joinEach(byLabels, scope));
}

/** Passes on held runs, and then gives their points back. */
export async function* release(runs: readonly Run[], holding: Holding): Vector {
  yield* runs;
  holding.refund();
}
