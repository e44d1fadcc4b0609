import { excerpt, quote } from '../../model/errors.js';
import { NAME_LABEL, type Labels } from '../../model/labels.js';
import { makeMatcher, matchesAll, type Matcher } from '../../model/matchers.js';
import { lowerBound } from '../../model/samples.js';
import { EvaluationError } from '../syntax/errors.js';
import { Holding } from '../evaluation/holding.js';
import { describeLabels, LabelPicker, withLabels } from '../evaluation/label-sets.js';
import { selectLatest } from '../evaluation/lookback.js';
import type { Run, Vector } from '../evaluation/points.js';
import type { Scope } from '../evaluation/scope.js';
import { distinct, forEachRun, splitRun } from '../evaluation/vectors.js';
import { findSelectors, type Expression, type Selector } from '../syntax/tree.js';
import { givingVector, type Family } from './definition.js';

const IDENTIFYING = new LabelPicker(false, ['instance', 'job']);

/** Adds the labels of the info series that share a series' `instance` and `job`. */
async function* info([operand, filter]: readonly Expression[], scope: Scope): Vector {
  const matchers = (filter as Selector | undefined)?.matchers ?? [];
  const onName = namingMatchers(matchers.filter(({ name }) => name === NAME_LABEL));
  const onData = matchers.filter(({ name }) => name !== NAME_LABEL);
  const wanted = new Set(onData.map(({ name }) => name));
  const required = onData.some((matcher) => !matcher.test(''));

  const holding = new Holding(scope.budget);
  const byTarget = new Map<string, Run[]>();
  const { at, offset } = findSelectors(operand).at(0) ?? {};
  await forEachRun(selectLatest({ matchers: [...onName, ...onData], at, offset }, scope, 'time'), scope, (passing) => {
    const [key, run] = [IDENTIFYING.key(passing.labels), holding.keep(passing)];
    if (IDENTIFYING.pick(run.labels).size > 0 && !byTarget.get(key)?.push(run)) byTarget.set(key, [run]);
  });

  for await (const run of await scope.vector(operand)) {
    if (matchesAll(run.labels, onName)) {
      yield run;
      continue;
    }
    const candidates = byTarget.get(IDENTIFYING.key(run.labels)) ?? [];
    let current: Run[] = [];
    const sourcesAt = (point: number): Run[] => {
      const sources = newestAt(candidates, run.timestamps[point]);
      if (sources.length !== current.length || sources.some((source, i) => source !== current[i])) current = sources;
      return current;
    };
    const enrich = (sources: Run[]): Labels => withLabels(run.labels, [...dataOf(sources, run.labels, wanted)]);
    const unmatched = new Map<string, string>();
    const labelsOf = (sources: Run[]): Labels => (required && sources.length === 0 ? unmatched : enrich(sources));
    for (const part of splitRun(run, sourcesAt, (sources) => ({
      labels: labelsOf(sources),
      dropsName: run.dropsName,
    }))) {
      if (part.labels !== unmatched) yield part;
    }
    if (scope.pacer.isDue(run.values.length * candidates.length)) await scope.pacer.pause();
  }
  holding.refund();
}

/** Conditions that only exclude choose among the names that end in `_info`. */
function namingMatchers(given: Matcher[]): Matcher[] {
  if (given.length === 0) return [makeMatcher(NAME_LABEL, '=', 'target_info')];
  return given.every(({ operator }) => operator.startsWith('!'))
    ? [makeMatcher(NAME_LABEL, '=~', '.+_info'), ...given]
    : given;
}

/** Of each info metric, the series that was sampled last. The values of the runs are the times of their samples. */
function newestAt(candidates: readonly Run[], time: number): Run[] {
  const newest = new Map<string | undefined, { run: Run; sampled: number; rival?: Run }>();
  for (const run of candidates) {
    const index = lowerBound(run.timestamps, time);
    if (run.timestamps[index] !== time) continue;
    const name = run.labels.get(NAME_LABEL);
    const best = newest.get(name);
    if (!best || run.values[index] > best.sampled) newest.set(name, { run, sampled: run.values[index] });
    else if (run.values[index] === best.sampled) best.rival = run;
  }
  return Array.from(newest.values(), ({ run, rival }) => {
    if (!rival) return run;
    const both = [run, rival].map(({ labels }) => excerpt(describeLabels(labels))).join(' and ');
    throw new EvaluationError(`found duplicate series for info metric: ${both}`);
  });
}

/** The labels to add: those that are wanted, or all if none is named, and never one that the series has. */
function dataOf(sources: readonly Run[], own: Labels, wanted: ReadonlySet<string>): Map<string, string> {
  const data = new Map<string, string>();
  for (const { labels } of sources) {
    for (const [name, value] of labels) {
      if (name === NAME_LABEL || own.has(name) || (wanted.size > 0 && !wanted.has(name))) continue;
      if ((data.get(name) ?? value) !== value) throw new EvaluationError(`conflicting label: ${quote(name)}`);
      data.set(name, value);
    }
  }
  return data;
}

export const INFO: Family = {
  info: givingVector(['instant vector', 'instant vector'], (args, scope) => distinct(info(args, scope), scope), {
    least: 1,
    rewritesLabels: true,
  }),
};
