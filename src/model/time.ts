import { InputError, quote } from './errors.js';

/** Milliseconds since 1970. Both ends are included. */
export interface TimeRange {
  readonly from: number;
  readonly to: number;
}

/** Every timestamp that can be stored: the integers that a JavaScript number holds exactly. */
export const ALL_TIME: TimeRange = { from: Number.MIN_SAFE_INTEGER, to: Number.MAX_SAFE_INTEGER };

export function overlaps(a: TimeRange, b: TimeRange): boolean {
  return a.from <= b.to && b.from <= a.to;
}

export function intersection(a: TimeRange, b: TimeRange): TimeRange | undefined {
  const [from, to] = [Math.max(a.from, b.from), Math.min(a.to, b.to)];
  return from <= to ? { from, to } : undefined;
}

const DAY = 86_400_000;
const UNITS = new Map(Object.entries({ y: 365 * DAY, w: 7 * DAY, d: DAY, h: 3_600_000, m: 60_000, s: 1000, ms: 1 }));
const DURATION_TERM = /(\d+(?:\.\d+)?) *(ms|[ywdhms]) */gy;

/** Reads `500ms`, `1.5h` or `1h30m` as whole milliseconds. A year is 365 days. */
export function parseDuration(text: string): number {
  // Grafana writes a month as `1M`, so that one letter is not folded into a minute.
  const terms = text.trim().replace(/[YWDHS]|M(?=[sS])/g, (letter) => letter.toLowerCase());
  let total = 0;
  let read = 0;
  for (const [term, amount, unit] of terms.matchAll(DURATION_TERM)) {
    total += Number(amount) * UNITS.get(unit)!;
    read += term.length;
  }
  if (read === 0 || read < terms.length || !Number.isSafeInteger(Math.round(total))) {
    const units = [...UNITS.keys()].join(', ');
    throw new InputError(`${quote(text)} is not a duration such as 30s or 1h30m; the units are ${units}`);
  }
  return Math.round(total);
}

/** Writes whole milliseconds as `parseDuration` reads them, in days and smaller units. */
export function formatDuration(duration: number): string {
  let rest = duration;
  let text = '';
  for (const [unit, length] of UNITS) {
    if (length > DAY || rest < length) continue;
    text += `${Math.floor(rest / length)}${unit}`;
    rest %= length;
  }
  return text || '0s';
}
