const WHOLE = new Intl.NumberFormat('en', { maximumFractionDigits: 0 });
const ROUNDED = new Intl.NumberFormat('en', { maximumSignificantDigits: 4 });
const PREFIXES = ['', 'k', 'M', 'G', 'T', 'P'];

/** About four digits, for reading at a glance. */
export function formatValue(value: number): string {
  const size = Math.abs(value);
  if (!Number.isFinite(value)) return formatExactly(value);
  if (size >= 1e15 || (size > 0 && size < 1e-4)) return value.toExponential(2);
  return (size >= 1000 ? WHOLE : ROUNDED).format(value);
}

export function formatExactly(value: number): string {
  return Math.abs(value) === Infinity ? `${value < 0 ? '-' : '+'}Inf` : String(value);
}

/** The marks of an axis, all with one prefix, and with as many digits as it takes to tell them apart. */
export function formatTicks(ticks: readonly number[]): string[] {
  const largest = Math.max(...ticks.map(Math.abs));
  if (largest >= 1e18 || (largest > 0 && largest < 1e-4)) return ticks.map((tick) => trim(tick).toExponential());
  const power = largest < 10_000 ? 0 : Math.floor(Math.log10(largest) / 3);
  return ticks.map((tick) => (tick === 0 ? '0' : `${trim(tick / 1000 ** power)}${PREFIXES[power]}`));
}

function trim(value: number): number {
  return Number(value.toPrecision(13));
}

/** In the browser's zone, as `2026-01-05 10:00:00`. */
export function formatTime(time: number): string {
  const shifted = new Date(time - new Date(time).getTimezoneOffset() * 60_000);
  return Number.isNaN(shifted.getTime()) ? String(time) : shifted.toISOString().slice(0, -5).replace('T', ' ');
}
