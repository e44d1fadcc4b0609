import { InputError, LimitError } from '../../model/errors.js';
import type { RefusalReason } from '../../model/refusals.js';

/** Why one sample is not written. These are results and not exceptions, since a client may cause them by the million. */
export type SampleProblem = 'no series' | 'duplicate' | 'beyond retention' | 'older than newest' | 'newest is NaN';

export type KeyProblem =
  | 'key exists'
  | 'key is missing'
  | 'rule into itself'
  | 'source has a source'
  | 'destination has a source'
  | 'destination has rules'
  | 'rule is missing'
  | 'deletion beyond retention';

/** A change that the state of a key rules out. Nothing has been changed. */
export class KeyError extends InputError {
  override name = 'KeyError';

  constructor(readonly problem: KeyProblem) {
    super(problem);
  }
}

/** A series that may not be made, and the reason under which its samples are refused. */
export class SeriesLimitError extends LimitError {
  constructor(
    readonly reason: RefusalReason,
    message: string,
  ) {
    super(message);
  }
}
