import type { Missing } from './cells.js';
import type { TimeDomain } from './time-domain.js';

/** A point of a domain, by its index or its date. */
export type Point = bigint | string;

/** Consecutive points without a value, both ends included, and the values on either side of them. */
export interface Gap<Value> {
  readonly first: bigint;
  readonly last: bigint;
  readonly before: Value;
  readonly after: Value;
}

/**
 * Values at the points of a domain. It reaches from its first value to its last, so neither end is ever missing.
 * Iterating gives every point between them, the missing ones too.
 */
export interface DomainSeries<Value> extends Iterable<[index: bigint, value: Value | Missing]> {
  readonly domain: TimeDomain;
  readonly storage: 'dense' | 'sparse';
  readonly first: bigint | undefined;
  readonly last: bigint | undefined;
  /** How many points have a value. */
  readonly count: number;
  get(point: Point): Value | Missing;
  /** Setting `MISSING` takes a value away. */
  set(point: Point, value: Value | Missing): this;
  /** Only the points that have a value. */
  entries(): Iterable<[index: bigint, value: Value]>;
  gaps(): Iterable<Gap<Value>>;
  /** A copy of the part between two points, both included. A date need not be a point here. */
  range(from?: Point, to?: Point): DomainSeries<Value>;
  /** A copy with its gaps filled. `linear` is for numbers, and goes by index, so a weekend takes no time. */
  fill(
    filler: 'previous' | 'next' | 'linear' | ((index: bigint, gap: Gap<Value>) => Value | Missing),
  ): DomainSeries<Value>;
  /** A copy over another domain. Where several values meet at one point, `combine` is needed to make one of them. */
  convert<Result = Value>(domain: TimeDomain, combine?: (values: Value[]) => Result | Missing): DomainSeries<Result>;
}
