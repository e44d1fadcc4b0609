interface Operator {
  readonly family: 'set' | 'comparison' | 'trim' | 'arithmetic';
  /** Higher binds tighter. */
  readonly precedence: number;
  /** On two floats. A comparison gives 1 or 0; set and trim operators have no use for floats, and give NaN. */
  readonly apply: (left: number, right: number) => number;
}

/** That of `^`, the one operator that binds to the right, and tighter than a sign. */
export const POWER_PRECEDENCE = 6;

const none = (): number => NaN;
const comparison = (apply: Operator['apply']): Operator => ({ family: 'comparison', precedence: 3, apply });
const arithmetic = (precedence: number, apply: Operator['apply']): Operator => ({
  family: 'arithmetic',
  precedence,
  apply,
});

/** As in IEEE 754, where JavaScript would give NaN for a base of 1 or -1. */
function power(base: number, exponent: number): number {
  return base === 1 || (base === -1 && Math.abs(exponent) === Infinity) ? 1 : base ** exponent;
}

export const OPERATORS = new Map<string, Operator>([
  ['or', { family: 'set', precedence: 1, apply: none }],
  ['and', { family: 'set', precedence: 2, apply: none }],
  ['unless', { family: 'set', precedence: 2, apply: none }],
  ['==', comparison((a, b) => +(a === b))],
  ['!=', comparison((a, b) => +(a !== b))],
  ['<', comparison((a, b) => +(a < b))],
  ['<=', comparison((a, b) => +(a <= b))],
  ['>', comparison((a, b) => +(a > b))],
  ['>=', comparison((a, b) => +(a >= b))],
  ['</', { family: 'trim', precedence: 3, apply: none }],
  ['>/', { family: 'trim', precedence: 3, apply: none }],
  ['+', arithmetic(4, (a, b) => a + b)],
  ['-', arithmetic(4, (a, b) => a - b)],
  ['*', arithmetic(5, (a, b) => a * b)],
  ['/', arithmetic(5, (a, b) => a / b)],
  ['%', arithmetic(5, (a, b) => a % b)],
  ['atan2', arithmetic(5, Math.atan2)],
  ['^', arithmetic(POWER_PRECEDENCE, power)],
]);
