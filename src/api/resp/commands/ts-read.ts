import { ALL_TIME } from '../../../model/time.js';
import { Tail, type Cursor } from '../../../query/keyed/tail.js';
import { Blocked, ONE_KEY, type Command } from '../session/command.js';
import { CommandError, wrongArity } from '../protocol/errors.js';
import { readAmount, readTime } from '../options/numbers.js';
import { failure, type Reply } from '../protocol/reply.js';
import type { Words } from '../protocol/request-parser.js';

const CURSORS = new Map<string, Cursor>(Object.entries({ '-': ALL_TIME.from, '+': 'newest', $: 'next' } as const));
const IN_MULTI = failure(
  'TSDB: blocking TS.READ (with BLOCK) is not allowed inside MULTI, EVAL, or a deny-blocking context',
);
/** A timer cannot be set for longer, which is 24 days. A longer wait has no end. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

interface ReadOptions {
  /** 0 waits for good. */
  timeoutMs: number;
  minCount: number;
  maxCount?: number;
}

export const TS_READ: Command = {
  name: 'ts.read',
  kind: 'read',
  arity: -3,
  keys: ONE_KEY,
  async run(words, context) {
    const { session, keyspace } = context;
    const options = parseOptions(words);
    const cursor = CURSORS.get(words[2]) ?? readTime(words[2]);
    if (cursor === undefined) throw new CommandError('TSDB: invalid timestamp');
    const tail = await Tail.open(words[1], cursor, context);
    const table = await tail.read(options.maxCount, context);
    if (table.timestamps.length >= options.minCount) return { kind: 'rows', table };

    const wait = async (interrupt: AbortSignal): Promise<Reply> => {
      const patience = new AbortController();
      const end = (): void => patience.abort();
      const { timeoutMs } = options;
      const timer = timeoutMs > 0 && timeoutMs <= LONGEST_TIMER_MS ? setTimeout(end, timeoutMs) : undefined;
      if (interrupt.aborted) end();
      interrupt.addEventListener('abort', end);
      try {
        return {
          kind: 'rows',
          table: await tail.wait(options, keyspace, (read) => session.read(read), patience.signal),
        };
      } finally {
        clearTimeout(timer);
        interrupt.removeEventListener('abort', end);
      }
    };
    return new Blocked(wait, IN_MULTI);
  },
};

function parseOptions(words: Words): ReadOptions {
  const options: ReadOptions = { timeoutMs: 0, minCount: 0 };
  for (let at = 3; at < words.length; at++) {
    const keyword = words[at].toUpperCase();
    if (keyword === 'BLOCK' && at + 2 < words.length) {
      options.timeoutMs = parseAtLeast(0, words[++at], 'BLOCK milliseconds must be a non-negative integer');
      options.minCount = parseAtLeast(1, words[++at], 'BLOCK min_count must be a positive integer');
    } else if (keyword === 'MAX_COUNT' && at + 1 < words.length) {
      options.maxCount = parseAtLeast(1, words[++at], 'MAX_COUNT must be a positive integer');
    } else {
      throw wrongArity(words[0]);
    }
  }
  if (options.minCount > (options.maxCount ?? Infinity))
    throw new CommandError('TSDB: BLOCK min_count must be <= MAX_COUNT');
  return options;
}

function parseAtLeast(least: number, word: string, problem: string): number {
  const amount = readAmount(word);
  if (amount === undefined || amount < least) throw new CommandError(`TSDB: ${problem}`);
  return amount;
}
