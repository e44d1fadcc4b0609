import { fromEdgeToEdge } from '../evaluation/edges.js';
import type { TierReading } from '../evaluation/buckets.js';
import { openRange } from '../evaluation/lookback.js';
import type { Value } from '../evaluation/points.js';
import { slide } from '../evaluation/sliding.js';
import type { Sweep } from '../evaluation/sweep.js';
import type { LongReducer, Reducer, Window } from '../evaluation/window.js';
import { multiply } from '../histograms/arithmetic.js';
import type { ValueType } from '../syntax/tree.js';
import { givingVector, scalarsOf, type VectorFunction } from './definition.js';

export interface Options {
  readonly takes?: readonly ValueType[];
  readonly sweep?: Sweep;
  readonly reduceLong?: LongReducer;
  readonly keepsName?: boolean;
  readonly ignoresFirstHint?: boolean;
  readonly overTiers?: TierReading;
  /** Whether a fall is a reset, which a smoothed range must know. */
  readonly ofCounter?: boolean;
}

export function scale(value: Value, factor: number): Value {
  return typeof value === 'number' ? value * factor : multiply(value, factor);
}

/** A function of a range vector, and of any scalars around it. */
export function overWindows(reducer: Reducer, options: Options = {}): VectorFunction {
  const {
    takes = ['range vector'],
    keepsName,
    ignoresFirstHint,
    overTiers,
    sweep,
    reduceLong,
    ofCounter = false,
  } = options;
  const needs = { ignoresFirstHint, fields: overTiers?.fields ?? [] };
  return givingVector(takes, async (args, scope) => {
    const parameters = await scalarsOf(args, scope);
    const { samples, windows, edged } = await openRange(args[takes.indexOf('range vector')], scope, needs);
    const reduce = edged ? fromEdgeToEdge(reducer, edged, ofCounter) : reducer;
    // Edges are drawn through points, so of a tier they take each bucket's last sample.
    const reduction = { reduce, parameters, keepsName, dependsOnStep: parameters.length > 0 };
    return slide(samples, windows, edged ? reduction : { ...reduction, overTiers, sweep, reduceLong }, scope);
  });
}

/** The same, for a function that has no use for histograms. */
export function overFloats(reduce: (window: Window) => number | undefined, options?: Options): VectorFunction {
  const reduceFloats: Reducer = (window) => {
    const floats = window.floats();
    return floats && reduce(floats);
  };
  return overWindows(reduceFloats, { ...options, ignoresFirstHint: true });
}
