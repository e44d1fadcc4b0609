import { givingVector, onFloats, type Family } from './definition.js';

const NAMED_AS_IN_JAVASCRIPT = [
  ...(['abs', 'ceil', 'floor', 'exp', 'sqrt', 'log2', 'log10'] as const),
  ...(['sin', 'cos', 'tan', 'asin', 'acos', 'atan', 'sinh', 'cosh', 'tanh', 'asinh', 'acosh', 'atanh'] as const),
];

/** Ties go up. Dividing by the inverse gives 0.3 where multiplying by 0.1 gives 0.30000000000000004. */
function round(value: number, multiple: number): number {
  const inverse = 1 / multiple;
  return Math.floor(value * inverse + 0.5) / inverse;
}

const roundToWhole = onFloats((value) => round(value, 1));
const roundToMultiple = onFloats(round, 1);

export const MATH: Family = {
  ...Object.fromEntries(NAMED_AS_IN_JAVASCRIPT.map((name) => [name, onFloats(Math[name].bind(Math))])),
  ln: onFloats(Math.log),
  sgn: onFloats(Math.sign),
  deg: onFloats((value) => (value * 180) / Math.PI),
  rad: onFloats((value) => (value * Math.PI) / 180),
  clamp: onFloats((value, min, max) => (max < min ? undefined : Math.max(min, Math.min(max, value))), 2),
  clamp_min: onFloats((value, min) => Math.max(min, value), 1),
  clamp_max: onFloats((value, max) => Math.min(max, value), 1),
  round: givingVector(
    roundToMultiple.takes,
    (args, scope) => (args.length === 1 ? roundToWhole : roundToMultiple).evaluate(args, scope),
    { least: 1 },
  ),
};
