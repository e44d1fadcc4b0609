import type { RefusalReason } from '../../model/refusals.js';

/** What is wrong with a line. Returned and not thrown, so that a flood of bad lines costs no stack traces. */
export interface Problem {
  readonly reason: RefusalReason;
  readonly why: string;
}
