import { InputError } from '../../model/errors.js';
import { OPERATORS } from './operators.js';
import { childrenOf, type Duration } from './tree.js';

/** In milliseconds. An instant query starts where it ends, and has a step of 0. */
export interface QueryTiming {
  readonly from: number;
  readonly to: number;
  readonly step: number;
}

/** 292 years, as in Prometheus. */
const MAX_SECONDS = 2 ** 63 / 1e9;

const FUNCTIONS: Record<string, (timing: QueryTiming, args: number[]) => number> = {
  step: ({ step }) => step / 1000,
  range: ({ from, to }) => (to - from) / 1000,
  min_of: (_, args) => Math.min(...args),
  max_of: (_, args) => Math.max(...args),
};

export function isDurationFunction(name: string): boolean {
  return Object.hasOwn(FUNCTIONS, name);
}

export function isDurationOperator(operator: string): boolean {
  return ['+', '-', '*', '/', '%', '^'].includes(operator);
}

export function dependsOnTiming(duration: Duration): boolean {
  return (duration.kind === 'call' && duration.args.length === 0) || childrenOf(duration).some(dependsOnTiming);
}

/** Whole milliseconds, which may be negative. */
export function offsetOf(duration: Duration, timing: QueryTiming): number {
  const seconds = secondsOf(duration, timing);
  if (!(Math.abs(seconds) <= MAX_SECONDS)) throw new InputError('duration is out of range');
  // Rounded to microseconds first, since 1.001 seconds are a little less than 1001 milliseconds.
  return Math.trunc(Math.round(seconds * 1e6) / 1000);
}

/** Whole milliseconds, at least one. */
export function lengthOf(duration: Duration, timing: QueryTiming): number {
  const length = offsetOf(duration, timing);
  if (length <= 0) throw new InputError('duration must be greater than 0');
  return length;
}

function secondsOf(duration: Duration, timing: QueryTiming): number {
  if (duration.kind === 'number') return duration.value;
  const operands = childrenOf(duration).map((child) => secondsOf(child, timing));
  if (duration.kind === 'call') return FUNCTIONS[duration.name](timing, operands);
  if (duration.kind !== 'binary')
    return duration.kind === 'unary' && duration.operator === '-' ? -operands[0] : operands[0];
  const { operator } = duration;
  if (operands[1] === 0 && operator === '/') throw new InputError('division by zero in a duration');
  if (operands[1] === 0 && operator === '%') throw new InputError('modulo by zero in a duration');
  return OPERATORS.get(operator)!.apply(operands[0], operands[1]);
}
