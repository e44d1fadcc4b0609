import type { WriteOptions, Written } from '../../../engine/keyspace/key-writer.js';
import { pace } from '../../../model/pace.js';
import { ONE_KEY, type Command, type WriteContext } from '../command.js';
import { moduleError, replyToInputError, SAMPLE_PROBLEMS, wrongArity } from '../errors.js';
import { parseSampleTime, parseSampleValue, readDouble } from '../options/numbers.js';
import { SeriesArguments } from '../options/series-options.js';
import type { Reply } from '../protocol/reply.js';

const SAMPLES_AT_ONCE = 256;
const EXISTING_ONLY: WriteOptions = {};

export const TS_ADD: Command = {
  name: 'ts.add',
  kind: 'write',
  arity: -4,
  keys: ONE_KEY,
  run(words, context) {
    const value = parseSampleValue(words[3]);
    const time = parseSampleTime(words[2]);
    const options = words.length > 4 ? new SeriesArguments(words, 4) : undefined;
    const onDuplicate = options?.policy('ON_DUPLICATE');
    const creation = creationBy(options, context);
    return answer(context.writer.add(words[1], time, value, { onDuplicate, creation }), context);
  },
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
      try {
        const value = parseSampleValue(words[at + 2]);
        const reply = answer(
          context.writer.add(words[at], parseSampleTime(words[at + 1]), value, EXISTING_ONLY),
          context,
        );
        replies.push(reply instanceof Promise ? await reply : reply);
      } catch (error) {
        replies.push(replyToInputError(error));
      }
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
      const amount = readDouble(words[2]);
      if (amount === undefined) throw moduleError('invalid increase/decrease value');
      const options = new SeriesArguments(words, 3);
      const time = parseSampleTime(options.has('TIMESTAMP') ? options.after('TIMESTAMP') : '*');
      const creation = creationBy(options, context);
      return answer(context.writer.increment(words[1], time, sign * amount, { creation }), context);
    },
  };
}

function creationBy(
  options: SeriesArguments | undefined,
  { session: { database } }: WriteContext,
): WriteOptions['creation'] {
  return () => options?.series({ database }) ?? { settings: { database } };
}

function answer(written: Written | Promise<Written>, context: WriteContext): Reply | Promise<Reply> {
  const { tally } = context;
  if (typeof written === 'number') {
    tally.taken++;
    return written;
  }
  if (written instanceof Promise) return written.then((result) => answer(result, context));
  if (written === 'duplicate') tally.refusals.add('duplicate', () => written);
  if (written === 'beyond retention') tally.refusals.add('beyond_retention', () => written);
  return SAMPLE_PROBLEMS[written];
}
