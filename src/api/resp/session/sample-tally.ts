import type { Written } from '../../../engine/keyspace/key-writer.js';
import { SeriesLimitError, type SampleProblem } from '../../../engine/keyspace/problems.js';
import { excerpt, InputError } from '../../../model/errors.js';
import type { RefusalReason } from '../../../model/refusals.js';
import type { WriteContext } from './command.js';
import { replyToInputError, SAMPLE_PROBLEMS } from '../protocol/errors.js';
import type { Reply } from '../protocol/reply.js';

const REFUSALS: Record<SampleProblem, readonly [reason: RefusalReason, why: string]> = {
  'no series': ['invalid_labels', 'no series has this key, and TS.MADD makes none'],
  duplicate: ['duplicate', 'it has a sample at that time, and the duplicate policy refuses another'],
  'beyond retention': ['beyond_retention', 'the sample is older than its retention'],
  'older than newest': ['invalid_timestamp', 'an increment cannot be older than the newest sample'],
  'newest is NaN': ['invalid_value', 'the newest sample is no number, and cannot be incremented'],
};

/** Answers for one sample, and counts it as taken or refused. */
export function answerSample(
  key: string,
  time: number,
  written: Written | Promise<Written>,
  context: WriteContext,
): Reply | Promise<Reply> {
  if (typeof written === 'number') {
    context.tally.taken++;
    return written;
  }
  if (written instanceof Promise) {
    return written.then(
      (result) => answerSample(key, time, result, context),
      (error: unknown) => refuseSample(key, error, context),
    );
  }
  const [reason, why] = REFUSALS[written];
  context.tally.refusals.add(reason, () => `${excerpt(key)} at ${time}: ${why}`);
  return SAMPLE_PROBLEMS[written];
}

/** Answers for a sample that could not be read, or whose series could not be made. */
export function refuseSample(
  key: string,
  error: unknown,
  { tally: { refusals } }: WriteContext,
  reason: RefusalReason = 'malformed',
): Reply {
  if (error instanceof SeriesLimitError) refusals.add(error.reason, () => error.message);
  else if (error instanceof InputError) refusals.add(reason, () => `${excerpt(key)}: ${error.message}`);
  return replyToInputError(error);
}
