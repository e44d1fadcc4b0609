import { KeyError, type KeyProblem, type SampleProblem } from '../../../engine/keyspace/problems.js';
import { InputError, messageOf } from '../../../model/errors.js';
import type { TokenScope } from '../../tokens.js';
import { failure, type Reply } from './reply.js';

// Clients match on these texts, so they are those of Redis and RedisTimeSeries to the letter.

/** An error whose message is the whole reply, its code included. */
export class CommandError extends InputError {
  override name = 'CommandError';
}

export function moduleError(text: string): CommandError {
  return new CommandError(`ERR TSDB: ${text}`);
}

export function wrongArity(name: string): CommandError {
  return new CommandError(`ERR wrong number of arguments for '${name.toLowerCase()}' command`);
}

export function noPermission(name: string, scope: TokenScope): CommandError {
  return new CommandError(
    `NOPERM this user has no permissions to run the '${name}' command: it needs the scope ${scope}`,
  );
}

export function syntaxError(): CommandError {
  return new CommandError('ERR syntax error');
}

export const SAMPLE_PROBLEMS: Record<SampleProblem, Reply> = {
  'no series': failure('ERR TSDB: the key is not a TSDB key'),
  duplicate: failure(
    'ERR TSDB: Error at upsert, update is not supported when DUPLICATE_POLICY is set to BLOCK mode, ' +
      'or either current or new value is NaN and DUPLICATE_POLICY is MAX/MIN/SUM',
  ),
  'beyond retention': failure('ERR TSDB: Timestamp is older than retention'),
  'older than newest': failure('TSDB: timestamp must be equal to or higher than the maximum existing timestamp'),
  'newest is NaN': failure('ERR TSDB: cannot increment/decrement NaN value'),
};

const KEY_PROBLEMS: Record<KeyProblem, string> = {
  'key exists': 'key already exists',
  'key is missing': 'the key does not exist',
  'rule into itself': 'the source key and destination key should be different',
  'source has a source': 'the source key already has a source rule',
  'destination has a source': 'the destination key already has a src rule',
  'destination has rules': 'the destination key already has a dst rule',
  'rule is missing': 'compaction rule does not exist',
  'deletion beyond retention':
    'When a series has compactions, deleting samples or compaction buckets beyond the series retention period ' +
    'is not possible',
};

export function replyToError(error: unknown): Reply {
  if (error instanceof CommandError) return failure(error.message);
  if (error instanceof KeyError) return failure(`ERR TSDB: ${KEY_PROBLEMS[error.problem]}`);
  return failure(`ERR ${error instanceof InputError ? 'TSDB: ' : ''}${messageOf(error)}`);
}

/** For the failure of one command among others. A failure of the server is thrown on, and fails them all. */
export function replyToInputError(error: unknown): Reply {
  if (error instanceof InputError) return replyToError(error);
  throw error;
}
