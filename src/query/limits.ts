import { LimitError, UnavailableError } from '../model/errors.js';

export interface QueryLimits {
  /** The series that one query may read. */
  readonly maxQuerySeries: number;
  /** The points that one request may hold in memory or return. */
  readonly maxQueryPoints: number;
  readonly queryTimeoutMs: number;
}

export function checkSeriesCount(count: number, { maxQuerySeries }: QueryLimits): void {
  if (count <= maxQuerySeries) return;
  throw new LimitError(
    `the query matches ${count} series, and --max-query-series is ${maxQuerySeries}: narrow the selector`,
  );
}

export class TimeoutError extends UnavailableError {
  override name = 'TimeoutError';

  constructor(timeoutMs: number, setBy = '--query-timeout') {
    const limit = `${setBy}, which is ${timeoutMs / 1000}s`;
    super(`the query took longer than ${limit}: narrow the selector or shorten the range`);
  }
}

/** The points that one request has left, across all its queries. */
export class PointBudget {
  /** The most that have been in use at once. */
  peak = 0;
  spent = 0;

  constructor(private readonly limits: QueryLimits) {}

  /** Call before allocating. */
  spend(points: number): void {
    this.spent += points;
    this.peak = Math.max(this.peak, this.spent);
    if (this.spent <= this.limits.maxQueryPoints) return;
    throw new LimitError(
      `the query needs more points than --max-query-points, which is ${this.limits.maxQueryPoints}: ` +
        'narrow the selector, shorten the range or widen the bucket',
    );
  }

  /** Gives back points that were held only for a while. */
  refund(points: number): void {
    this.spent -= points;
  }
}
