import type { Resolution } from './resolution.js';

export interface DomainDefinition {
  readonly resolution: Resolution;
  /** The date from which points are counted and the cycle runs. The default is the start of year 0. */
  readonly origin?: string;
  /** Makes each point this many units long: 15 minutes, 7 days, 4 years. */
  readonly every?: number;
  /** Which units have points: `true` or `false` for each from the origin on, over and over, or weekdays by name. */
  readonly cycle?: readonly (boolean | string)[];
  /** Times within each day (`'07:00'`), or days within each month (`15`, `-1`, `'third friday'`). */
  readonly pattern?: readonly (number | string)[];
  /** An IANA name or an offset. The default is UTC. */
  readonly timeZone?: string;
  /** Days, months or years that have no points. */
  readonly holidays?: readonly string[];
}

/** Milliseconds since 1970, a `Date`, or microseconds since 1970. */
export type Instant = number | Date | { readonly microseconds: bigint };

/** Points in time, numbered from 0 without holes. Each has a period, which ends at or before the next point. */
export interface TimeDomain {
  readonly definition: DomainDefinition;
  /** How many points there are, up to the end of year 9999. */
  readonly size: bigint;
  /** The point whose period holds the instant. A Saturday has none in a working week. */
  indexOf(instant: Instant): bigint | undefined;
  /** The last point at or before the instant. */
  indexAtOrBefore(instant: Instant): bigint | undefined;
  /** A point's instant, in whole milliseconds since 1970. */
  startOf(index: bigint): number;
  /** The first millisecond after a point's period. */
  endOf(index: bigint): number;
  /** A point's exact instant. */
  microsecondsOf(index: bigint): bigint;
  /** The point with this date. It throws for a date that is no point, and names those on either side. */
  parse(date: string): bigint;
  format(index: bigint): string;
}
