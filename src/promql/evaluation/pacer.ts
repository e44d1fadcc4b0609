import { isPaceDue, pace } from '../../model/pace.js';

/** In points: well under a millisecond's work. */
const WORK_BETWEEN_PAUSES = 8192;
/** What a run costs besides its points. */
const WORK_OF_A_RUN = 128;

/** Counts a query's work, so that a loop over many small series need not await anything in each turn. */
export class Pacer {
  private work = 0;

  constructor(private readonly signal: AbortSignal | undefined) {}

  /** Adds the work of one run, and tells whether to `pause`. */
  isDue(points: number): boolean {
    this.work += points + WORK_OF_A_RUN;
    if (this.work < WORK_BETWEEN_PAUSES) return false;
    this.work = 0;
    return isPaceDue(this.signal);
  }

  pause(): Promise<void> {
    this.work = 0;
    return pace(this.signal);
  }
}
