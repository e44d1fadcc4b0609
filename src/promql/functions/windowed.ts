import { fromEdgeToEdge } from '../evaluation/edges.js';
import { openRange } from '../evaluation/lookback.js';
import { slide } from '../evaluation/sliding.js';
import type { Reducer, Window } from '../evaluation/window.js';
import type { ValueType } from '../syntax/tree.js';
import { givingVector, scalarsOf, type VectorFunction } from './definition.js';

interface Options {
  readonly takes?: readonly ValueType[];
  readonly keepsName?: boolean;
  readonly ignoresFirstHint?: boolean;
  /** Whether a fall is a reset, which a smoothed range must know. */
  readonly ofCounter?: boolean;
}

/** A function of a range vector, and of any scalars around it. */
export function overWindows(reducer: Reducer, options: Options = {}): VectorFunction {
  const { takes = ['range vector'], keepsName, ignoresFirstHint, ofCounter = false } = options;
  return givingVector(takes, async (args, scope) => {
    const parameters = await scalarsOf(args, scope);
    const { samples, windows, edged } = await openRange(args[takes.indexOf('range vector')], scope, ignoresFirstHint);
    const reduce = edged ? fromEdgeToEdge(reducer, edged, ofCounter) : reducer;
    return slide(samples, windows, { reduce, parameters, keepsName, dependsOnStep: parameters.length > 0 }, scope);
  });
}

/** The same, for a function that has no use for histograms. */
export function overFloats(reduce: (window: Window) => number | undefined, takes?: Options['takes']): VectorFunction {
  const reduceFloats: Reducer = (window) => {
    const floats = window.floats();
    return floats && reduce(floats);
  };
  return overWindows(reduceFloats, { takes, ignoresFirstHint: true });
}
