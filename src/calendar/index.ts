import { BUILT_IN_CALENDARS, inZone } from './calendars.js';
import { MISSING, type Missing } from './cells.js';
import { Domain } from './domain.js';
import type { DomainSeries, Gap, Point } from './domain-series.js';
import { StoredSeries } from './stored-series.js';
import type { DomainDefinition, Instant, TimeDomain } from './time-domain.js';
import { parseTimeZone } from './time-zone.js';

/* The package's `gaugehouse/calendar`. */

export { MISSING };
export type { DomainDefinition, DomainSeries, Gap, Instant, Point, TimeDomain };

export function defineDomain(definition: DomainDefinition): TimeDomain {
  return new Domain(definition);
}

export function builtInDomain(
  name: 'datetime' | 'daily' | 'weekly' | 'workweek' | 'monthly' | 'yearly',
  timeZone: string = 'UTC',
): TimeDomain {
  return inZone(BUILT_IN_CALENDARS.find(name), parseTimeZone(timeZone));
}

/** Keeps a cell for every point from the first value to the last: for series with few gaps. */
export function denseSeries<Value>(
  domain: TimeDomain,
  entries: Iterable<readonly [Point, Value | Missing]> = [],
): DomainSeries<Value> {
  return setAll(new StoredSeries<Value>(domain, 'dense'), entries);
}

/** Keeps only the values: for series in which most points are missing. */
export function sparseSeries<Value>(
  domain: TimeDomain,
  entries: Iterable<readonly [Point, Value | Missing]> = [],
): DomainSeries<Value> {
  return setAll(new StoredSeries<Value>(domain, 'sparse'), entries);
}

function setAll<Value>(
  series: DomainSeries<Value>,
  entries: Iterable<readonly [Point, Value | Missing]>,
): DomainSeries<Value> {
  for (const [point, value] of entries) series.set(point, value);
  return series;
}
