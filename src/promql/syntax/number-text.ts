/** The shortest digits that read back as the number, never with an exponent. */
export function formatDecimal(value: number): string {
  if (!Number.isFinite(value) || value === 0) return formatSpecial(value);
  const [mantissa, exponent] = String(Math.abs(value)).split('e');
  if (exponent === undefined) return String(value);
  const digits = mantissa.replace('.', '');
  const power = Number(exponent);
  return (value < 0 ? '-' : '') + (power > 0 ? digits.padEnd(power + 1, '0') : `0.${'0'.repeat(-power - 1)}${digits}`);
}

/** The same digits with an exponent below 1e-4 and from 1e6 on, as Prometheus writes numbers inside text. */
export function formatGeneral(value: number): string {
  const size = Math.abs(value);
  if (!Number.isFinite(value) || value === 0) return formatSpecial(value);
  return size >= 1e-4 && size < 1e6 ? String(value) : value.toExponential().replace(/(?<=e[+-])\d$/, '0$&');
}

function formatSpecial(value: number): string {
  if (value === 0) return Object.is(value, -0) ? '-0' : '0';
  return Number.isNaN(value) ? 'NaN' : value > 0 ? '+Inf' : '-Inf';
}
