/** A sample's value as RedisTimeSeries writes it in RESP2: `12.5`, `1E-1`, `9E15`, `NaN`. */
export function spellValue(value: number): string {
  const size = Math.abs(value);
  if (size === 0) return spellZero(value);
  if (!Number.isFinite(size) || (size >= 1 && size < 2 ** 52)) return String(value);
  if (size >= 1 && size <= 1e17 && size % 10 !== 0) return BigInt(value).toString();
  return value.toExponential().replace(/e\+?/, 'E');
}

const MOST_APPENDED_ZEROS = 7;
const MOST_DECIMALS = 6;

/** A double as Redis writes it: `12.5`, `0.1`, `1.2345e-4`, `1e+19`, `nan`. */
export function spellDouble(value: number): string {
  const size = Math.abs(value);
  if (size === 0) return spellZero(value);
  if (Number.isNaN(size)) return 'nan';
  if (size === Infinity) return value > 0 ? 'inf' : '-inf';
  if (Number.isSafeInteger(size) || (size >= 1e-3 && size < 1e4)) return String(value);
  if (Number.isInteger(size) && size <= 2 ** 62) return BigInt(value).toString();
  const scientific = value.toExponential();
  const [mantissa, exponent] = scientific.split('e');
  const zeros = Number(exponent) - (mantissa.split('.')[1] ?? '').length;
  if (zeros > MOST_APPENDED_ZEROS || zeros < -MOST_DECIMALS) return scientific;
  return zeros < 0 ? String(value) : mantissa.replace('.', '') + '0'.repeat(zeros);
}

function spellZero(zero: number): string {
  return Object.is(zero, -0) ? '-0' : '0';
}
