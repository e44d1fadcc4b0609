export const TIME_UNITS = ['s', 'ms', 'us', 'ns'] as const;
export type TimeUnit = (typeof TIME_UNITS)[number];

const DECIMAL = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,3}))?$/i;

/** The millisecond in which a decimal count of units since 1970 lies, or NaN. It moves the point, and so is exact. */
export function readEpoch(text: string, unit: TimeUnit): number {
  const [, sign, whole, fraction = '', exponent = '0'] = DECIMAL.exec(text) ?? [];
  if (sign === undefined) return NaN;
  const digits = whole + fraction;
  const point = Math.max(0, whole.length + Number(exponent) + 3 - 3 * TIME_UNITS.indexOf(unit));
  const magnitude = Number(digits.slice(0, point).padEnd(point, '0'));
  const time = sign === '-' ? 0 - magnitude - Number(/[1-9]/.test(digits.slice(point))) : magnitude;
  return Number.isSafeInteger(time) ? time : NaN;
}

/** The one unit, if any, in which a count lies between 1973 and 2286. */
export function unitBySize(count: number): TimeUnit | undefined {
  return TIME_UNITS.find((_, i) => count >= 1e8 * 1000 ** i && count < 1e10 * 1000 ** i);
}
