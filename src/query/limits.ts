import { LimitError, UnavailableError } from '../model/errors.js';
import { Claim, Room } from '../model/room.js';

export interface QueryLimits {
  /** The series that one query may read. */
  readonly maxQuerySeries: number;
  /** The points that one request may hold in memory or return. */
  readonly maxQueryPoints: number;
  readonly queryTimeoutMs: number;
  /** The points that all queries under way share. */
  readonly sharedPoints?: Room;
}

/** Points are claimed from those that are shared in steps of so many, and the first step is free. */
const CLAIM_STEP = 1 << 12;
const MIN_SHARED_POINTS = 1 << 22;

export function sharePoints({ maxQueryPoints }: Pick<QueryLimits, 'maxQueryPoints'>): Room {
  return new Room(Math.max(maxQueryPoints, MIN_SHARED_POINTS));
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
  private readonly claim: Claim | undefined;
  private claimed = CLAIM_STEP;

  constructor(private readonly limits: QueryLimits) {
    this.claim = limits.sharedPoints && new Claim(limits.sharedPoints);
  }

  /** Call before allocating. */
  spend(points: number): void {
    this.spent += points;
    this.peak = Math.max(this.peak, this.spent);
    if (this.spent <= this.limits.maxQueryPoints) return this.spent > this.claimed ? this.claimMore() : undefined;
    throw new LimitError(
      `the query needs more points than --max-query-points, which is ${this.limits.maxQueryPoints}: ` +
        'narrow the selector, shorten the range or widen the bucket',
    );
  }

  /** Gives back points that were held only for a while. */
  refund(points: number): void {
    this.spent -= points;
  }

  /** Once the answer is made, frees for other queries all but its points. Says whether any are left to release. */
  settle(): boolean {
    const { claim } = this;
    if (!claim) return false;
    claim.resize(this.spent > CLAIM_STEP ? Math.min(claim.size, Math.ceil(this.spent)) : 0);
    return claim.size > 0;
  }

  /** Once the answer is sent, its points are free for other queries. */
  release(): void {
    this.claim?.release();
  }

  private claimMore(): void {
    const { claim } = this;
    const points = Math.ceil(this.spent) + CLAIM_STEP;
    if (claim?.resize(points) === false) {
      const shared = `the ${claim.room.capacity} points that they share under --max-query-points`;
      throw new UnavailableError(`the queries under way hold ${shared}: try again later`);
    }
    this.claimed = points;
  }
}
