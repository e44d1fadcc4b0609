import { allocateColumn, hasStaleMarker } from '../../model/samples.js';
import { ALL_TIME, type TimeRange } from '../../model/time.js';
import { withoutCounterHint } from '../histograms/arithmetic.js';
import { lengthOf, offsetOf } from '../syntax/durations.js';
import type { Expression, Selector, Shift, Subquery } from '../syntax/tree.js';
import { smoothedValue, widen, type EdgedRange } from './edges.js';
import { Grid } from './grid.js';
import { mapPoints, runOf, type Run, type Vector } from './points.js';
import type { Scope } from './scope.js';
import { isStale, readSamples, type Reading } from './selection.js';
import { slide } from './sliding.js';
import type { Sweep, Windows } from './sweep.js';
import { mapRuns } from './vectors.js';
import type { Reducer } from './window.js';

const DEFAULT_SUBQUERY_STEP_MS = 60_000;

/** At each step, each series' latest sample within the lookback, or with `'time'` the second at which it was taken. */
export function selectLatest(selector: Shift & Pick<Selector, 'matchers'>, scope: Scope, part?: 'time'): Vector {
  const windows = windowsOf(selector, scope.lookbackMs, scope);
  const newestOnly = windows.stride === 0 || scope.grid.count === 1;
  const samples = readSamples(
    selector.matchers,
    { range: spanOf(windows, scope), keepsStale: true, newestOnly },
    scope,
  );
  return slide(
    samples,
    windows,
    { looksBack: true, ...(part ? { reduce: latestTime } : { reduce: latest, keepsName: true, sweep: LAST_NUMBER }) },
    scope,
  );
}

/** It leaves stale markers, which make gaps, to the reducer. */
export const LAST_NUMBER: Sweep = {
  least: 1,
  ofConstant: (value) => value,
  reduce({ ends }, values, out) {
    let hasNaN = false;
    for (let i = 0; i < out.length; i++) if (Number.isNaN((out[i] = values[ends[i] - 1]))) hasNaN = true;
    return !hasNaN || !hasStaleMarker(values.subarray(ends[0] - 1, ends[out.length - 1]));
  },
};

const latest: Reducer = (window) => (isStale(window.points, window.to - 1) ? undefined : window.value(window.to - 1));
const latestTime: Reducer = ({ points, to }) =>
  isStale(points, to - 1) ? undefined : points.timestamps[to - 1] / 1000;

/** At each step, each series' value on the line between the samples around it. */
export function selectSmoothed(selector: Selector, scope: Scope): Vector {
  const range: EdgedRange = { edges: 'smoothed', length: 0, lookbackMs: scope.lookbackMs };
  const windows = widen(windowsOf(selector, 0, scope), range);
  const samples = readSamples(selector.matchers, { range: spanOf(windows, scope) }, scope);
  return slide(samples, windows, { reduce: (window) => smoothedValue(window, range), keepsName: true }, scope);
}

/** A range vector: the samples of all its steps, and which of them each step sees. With `edged`, that is more than the range. */
export async function openRange(
  expression: Expression,
  scope: Scope,
  needs: Pick<Reading, 'ignoresFirstHint' | 'fields'> = {},
): Promise<{ samples: Vector; windows: Windows; edged?: EdgedRange }> {
  const node = expression as Selector | Subquery;
  const length = lengthOf(node.range!, scope.timing);
  const edged =
    node.kind === 'selector' ? node.edges && { edges: node.edges, length, lookbackMs: scope.lookbackMs } : undefined;
  const exact = windowsOf(node, length, scope);
  const windows = edged ? widen(exact, edged) : exact;
  const range = spanOf(windows, scope);
  if (node.kind === 'subquery') return { samples: await runSubquery(node, range, scope), windows };
  return { samples: readSamples(node.matchers, { range, ...needs }, scope), windows, edged };
}

function windowsOf({ at, offset }: Shift, length: number, { grid, timing }: Scope): Windows {
  const pinned = at === 'start' ? timing.from : at === 'end' ? timing.to : at;
  const firstEnd = (pinned ?? grid.start) - (offset ? offsetOf(offset, timing) : 0);
  return { firstEnd, stride: pinned === undefined ? grid.interval : 0, length };
}

function spanOf({ firstEnd, stride, length }: Windows, { grid }: Scope): TimeRange {
  const to = grid.count === 0 ? ALL_TIME.from - 1 : firstEnd + (grid.count - 1) * stride;
  return { from: Math.max(firstEnd - length + 1, ALL_TIME.from), to: Math.min(to, ALL_TIME.to) };
}

/** Its steps are the multiples of its interval, so that all windows share them. */
async function runSubquery({ operand, step }: Subquery, { from, to }: TimeRange, scope: Scope): Promise<Vector> {
  const interval = step ? lengthOf(step, scope.timing) : DEFAULT_SUBQUERY_STEP_MS;
  const grid = new Grid(Math.ceil(from / interval) * interval + 0, to, interval);
  return mapRuns(await scope.vectorInOrder(operand, { grid, marksResets: false }), scope, asSamples);
}

/** A copy that windows can hold. Steps repeat some samples and skip others, so a hint about the sample before no longer holds. */
function asSamples(run: Run): Run {
  if (!run.histograms) {
    const values = allocateColumn(run.values.length);
    values.set(run.values);
    return runOf(run, { timestamps: run.timestamps, values });
  }
  return mapPoints(run, run, (value) => (typeof value === 'number' ? value : withoutCounterHint(value)));
}
