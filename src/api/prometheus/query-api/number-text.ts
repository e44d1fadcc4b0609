import { formatDecimal } from '../../../promql/index.js';

/** Seconds, with three decimals or none. */
export function formatTime(milliseconds: number): string {
  const fraction = Math.abs(milliseconds) % 1000;
  if (fraction === 0) return `${milliseconds / 1000}`;
  const seconds = (Math.abs(milliseconds) - fraction) / 1000;
  return `${milliseconds < 0 ? '-' : ''}${seconds}.${String(fraction).padStart(3, '0')}`;
}

/** Whether JavaScript spells a value just as Prometheus does. */
function isOrdinary(value: number): boolean {
  const size = Math.abs(value);
  return (size >= 1e-6 && size < Infinity) || Object.is(value, 0);
}

/** JavaScript takes an exponent where Prometheus does, but lets it have a single digit. */
export function formatValue(value: number): string {
  if (isOrdinary(value)) return `${value}`;
  return value !== 0 && Number.isFinite(value) ? `${value}`.replace(/e-(?=\d$)/, 'e-0') : formatDecimal(value);
}
