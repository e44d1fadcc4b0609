import type { Notes } from '../syntax/notes.js';
import type { Value } from '../evaluation/points.js';
import { add, areCompatible, areEqual, divide, hintsConflict, multiply, subtract } from '../histograms/arithmetic.js';
import type { FloatHistogram } from '../histograms/float-histogram.js';
import { boundsDiffer } from '../histograms/layout.js';
import { trim } from '../histograms/trim.js';
import type { Binary } from '../syntax/tree.js';
import { OPERATORS } from '../syntax/operators.js';

/** A binary operator on two samples. `undefined` leaves the point out. */
export type Operation = (left: Value, right: Value) => Value | undefined;

export function dropsName({ operator, bool }: Binary): boolean {
  return bool || OPERATORS.get(operator)!.family === 'arithmetic';
}

export function operationOf(node: Binary, notes: Notes): Operation {
  const { operator } = node;
  const { family, apply } = OPERATORS.get(operator)!;
  const takesFloats = family !== 'trim';
  const compute: Operation = (left, right) =>
    typeof left === 'number' && typeof right === 'number' && takesFloats
      ? apply(left, right)
      : applyToHistograms(operator, left, right, notes);
  if (family !== 'comparison' || node.bool) return compute;
  // A comparison filters, and what passes is the sample of the vector.
  if (node.left.type === 'scalar') return (left, right) => (compute(left, right) ? right : undefined);
  return (left, right) => (compute(left, right) ? left : undefined);
}

function applyToHistograms(operator: string, left: Value, right: Value, notes: Notes): Value | undefined {
  if (typeof left !== 'number' && typeof right !== 'number') {
    if (operator === '+' || operator === '-') return combine(operator, left, right, notes);
    if (operator === '==' || operator === '!=') return +(areEqual(left, right) === (operator === '=='));
  } else if (typeof left !== 'number' && typeof right === 'number') {
    if (operator === '*') return multiply(left, right);
    if (operator === '/') return divide(left, right);
    if (operator === '</' || operator === '>/') return trim(left, operator === '</' ? 'below' : 'above', right);
  } else if (typeof left === 'number' && typeof right !== 'number' && operator === '*') {
    return multiply(right, left);
  }
  notes.incompatibleKinds(kindOf(left), operator, kindOf(right));
  return undefined;
}

function kindOf(value: Value): string {
  return typeof value === 'number' ? 'float' : 'histogram';
}

function combine(operator: '+' | '-', left: FloatHistogram, right: FloatHistogram, notes: Notes): Value | undefined {
  if (!areCompatible(left, right)) {
    notes.incompatibleLayouts(operator);
    return undefined;
  }
  const operation = operator === '+' ? 'addition' : 'subtraction';
  if (hintsConflict(left.hint, right.hint)) notes.conflictingResets(operation);
  if (boundsDiffer(left.layout, right.layout)) notes.reconciledBounds(operation);
  return operator === '+' ? add(left, right) : subtract(left, right);
}
