import type { WriteOptions } from '../../../engine/keyspace/key-writer.js';
import { pace } from '../../../model/pace.js';
import type { RefusalReason } from '../../../model/refusals.js';
import { ONE_KEY, type Command, type WriteContext } from '../session/command.js';
import { moduleError, wrongArity } from '../protocol/errors.js';
import { parseSampleTime, parseSampleValue, readDouble } from '../options/numbers.js';
import { SeriesArguments } from '../options/series-options.js';
import type { Reply } from '../protocol/reply.js';
import type { Words } from '../protocol/request-parser.js';
import { answerSample, refuseSample } from '../session/sample-tally.js';

const SAMPLES_AT_ONCE = 256;
const existingOnly = (): WriteOptions => ({});

export const TS_ADD: Command = {
  name: 'ts.add',
  kind: 'write',
  arity: -4,
  keys: ONE_KEY,
  run: (words, context) => add(words, 1, optionsOfAdd, context),
};

export const TS_MADD: Command = {
  name: 'ts.madd',
  kind: 'write',
  arity: -4,
  keys: [1, -1, 3],
  async run(words, context) {
    if (words.length % 3 !== 1) throw wrongArity(words[0]);
    const replies: Reply[] = [];
    for (let at = 1; at < words.length; at += 3) {
      const reply = add(words, at, existingOnly, context);
      replies.push(reply instanceof Promise ? await reply : reply);
      if (replies.length % SAMPLES_AT_ONCE === 0) await pace();
    }
    return replies;
  },
};

export const TS_INCRBY = incrementing('ts.incrby', 1);
export const TS_DECRBY = incrementing('ts.decrby', -1);

function incrementing(name: string, sign: number): Command {
  return {
    name,
    kind: 'write',
    arity: -3,
    keys: ONE_KEY,
    run(words, context) {
      const key = words[1];
      let reason: RefusalReason = 'invalid_value';
      try {
        const amount = readDouble(words[2]);
        if (amount === undefined) throw moduleError('invalid increase/decrease value');
        reason = 'invalid_timestamp';
        const options = new SeriesArguments(words, 3);
        const time = parseSampleTime(options.has('TIMESTAMP') ? options.after('TIMESTAMP') : '*');
        const creation = creationBy(options, context);
        return answerSample(key, time, context.writer.increment(key, time, sign * amount, { creation }), context);
      } catch (error) {
        return refuseSample(key, error, context, reason);
      }
    },
  };
}

/** Writes the sample whose key, time and value are the words from `at` on. */
function add(words: Words, at: number, optionsOf: typeof optionsOfAdd, context: WriteContext): Reply | Promise<Reply> {
  const key = words[at];
  let reason: RefusalReason = 'invalid_value';
  try {
    const value = parseSampleValue(words[at + 2]);
    reason = 'invalid_timestamp';
    const time = parseSampleTime(words[at + 1]);
    reason = 'malformed';
    return answerSample(key, time, context.writer.add(key, time, value, optionsOf(words, context)), context);
  } catch (error) {
    return refuseSample(key, error, context, reason);
  }
}

function optionsOfAdd(words: Words, context: WriteContext): WriteOptions {
  const options = words.length > 4 ? new SeriesArguments(words, 4) : undefined;
  return { onDuplicate: options?.policy('ON_DUPLICATE'), creation: creationBy(options, context) };
}

function creationBy(
  options: SeriesArguments | undefined,
  { session: { database } }: WriteContext,
): WriteOptions['creation'] {
  return () => options?.series({ database }) ?? { settings: { database } };
}
