import { InputError, quote } from '../model/errors.js';
import { adviceAmong } from '../model/suggestion.js';
import { Cycle, parseCycle } from './cycle.js';
import { parseDate, type WrittenDate } from './date-text.js';
import { Grid } from './grid.js';
import { HOUR } from './microseconds.js';
import { parsePattern } from './pattern.js';
import { isFiner, precisionOf, RESOLUTIONS, UNITS, type Resolution } from './resolution.js';
import type { DomainDefinition } from './time-domain.js';
import { parseTimeZone, type TimeZone } from './time-zone.js';

/** A definition, checked and taken apart. */
export interface Layout {
  readonly grid: Grid;
  readonly zone: TimeZone;
  readonly origin: bigint;
  readonly holidays: readonly WrittenDate[];
  /** What it takes to tell the points apart. */
  readonly precision: Resolution;
  /** The points repeat within the hour, so they go on through a change of the clocks and do not follow it. */
  readonly countsElapsedTime: boolean;
  /** Each point is one whole day, hour or less, not the mark of a time of day or of a longer period. */
  readonly hasWholePoints: boolean;
}

const KEYS = ['resolution', 'origin', 'every', 'cycle', 'pattern', 'timeZone', 'holidays'];
const MAX_ITEMS = 100_000;
const MAX_EVERY = 1e9;
const MAX_YEARS = 10_000;

export function readDefinition(definition: DomainDefinition): Layout {
  const read = <Value>(key: keyof DomainDefinition, parse: (value: unknown) => Value): Value | undefined => {
    try {
      return definition[key] === undefined ? undefined : parse(definition[key]);
    } catch (error) {
      throw error instanceof InputError ? new InputError(`${key}: ${error.message}`) : error;
    }
  };
  if (typeof definition !== 'object' || definition === null)
    throw new InputError('a definition is an object with a resolution');
  const unknown = Object.keys(definition).find((key) => !KEYS.includes(key));
  if (unknown !== undefined)
    throw new InputError(`${quote(unknown)} is not a key${adviceAmong(unknown, KEYS, 'keys')}`);
  const resolution = read('resolution', parseResolution);
  if (!resolution) throw new InputError(`resolution is missing: give one of ${RESOLUTIONS.join(', ')}`);

  const units = UNITS[resolution];
  const pattern = read('pattern', (items) => parsePattern(asTexts(items), resolution));
  const precision = pattern?.precision ?? resolution;
  const origin = read('origin', (text) => parseOrigin(asText(text), precision)) ?? parseDate('0000').wall;
  const first = units.unitAt(origin);
  const every = read('every', (count) => parseEvery(asText(count), resolution));
  const chosen = read('cycle', (items) => parseCycle(asTexts(items), first, resolution === 'day'));
  if (every && chosen) throw new InputError('give either every or cycle, not both');
  const cycle = chosen ?? new Cycle(first, every ?? 1n);
  return {
    grid: new Grid(units, cycle, pattern, every ?? 1n),
    zone: parseTimeZone(asText(definition.timeZone ?? 'UTC')),
    origin,
    holidays: read('holidays', (items) => asTexts(items).map((text) => parseHoliday(text, precision))) ?? [],
    precision,
    countsElapsedTime: units.length !== undefined && HOUR % (units.length * cycle.length) === 0n,
    hasWholePoints: (every ?? 1n) === 1n && !isFiner('day', precision) && !(pattern && resolution === 'day'),
  };
}

function parseResolution(value: unknown): Resolution {
  const text = asText(value);
  const resolution = RESOLUTIONS.find((name) => name === text.trim().toLowerCase().replace(/s$/, ''));
  if (!resolution) throw new InputError(`${quote(text)} is not one of ${RESOLUTIONS.join(', ')}`);
  return resolution;
}

function parseOrigin(text: string, precision: Resolution): bigint {
  const { wall, offset } = parseDate(text);
  if (offset !== undefined) throw new InputError(`${quote(text)} has an offset: leave it out, and give the time zone`);
  if (precisionOf(wall, precision) === precision) return wall;
  throw new InputError(`${quote(text)} is not the start of its ${precision}`);
}

function parseEvery(text: string, resolution: Resolution): bigint {
  const most = isFiner(resolution, 'hour') ? MAX_EVERY : MAX_YEARS;
  if (/^\d+$/.test(text) && +text >= 1 && +text <= most) return BigInt(text);
  throw new InputError(`${quote(text)} is not a whole number from 1 to ${most}`);
}

function parseHoliday(text: string, precision: Resolution): WrittenDate {
  const date = parseDate(text);
  const finest = isFiner(precision, 'day') ? 'day' : precision;
  if (isFiner(date.precision, finest)) throw new InputError(`${quote(text)} is less than a whole ${finest}`);
  return date;
}

/** An object that can spell itself, as a date of Temporal can, counts as its text. */
function asText(value: unknown): string {
  const isPlain =
    typeof value === 'object' &&
    value !== null &&
    [Object.prototype, Array.prototype, null].includes(Object.getPrototypeOf(value) as object | null);
  if (isPlain) throw new InputError('expected text or a number, and found something nested');
  return String(value);
}

function asTexts(items: unknown): string[] {
  if (!Array.isArray(items)) throw new InputError('it should be a list');
  if (items.length > MAX_ITEMS) throw new InputError(`it has more than ${MAX_ITEMS} items`);
  return items.map((item) => asText(item).trim());
}
