import type { KeyWriter } from '../../../engine/keyspace/key-writer.js';
import type { Transaction } from '../../../engine/keyspace/transaction.js';
import type { Refusals } from '../../../model/refusals.js';
import type { KeyedContext } from '../../../query/keyed/context.js';
import type { Scope } from '../../tokens.js';
import type { Reply } from '../protocol/reply.js';
import type { Words } from '../protocol/request-parser.js';
import type { Session } from './session.js';

/** `any` asks for a token, whatever its scope. */
type CommandScope = Scope | 'any';

interface Described {
  /** In lower case. */
  readonly name: string;
  /** The number of words, the name included; or if negative, the least. */
  readonly arity: number;
  /** Where its keys are: the first, the last (from the end if negative) and the step. */
  readonly keys?: readonly [first: number, last: number, step: number];
  /** Where it is not that of its kind. Whatever can take samples away is for `admin`. */
  readonly scope?: CommandScope;
}

export const ONE_KEY = [1, 1, 1] as const;
export const TWO_KEYS = [1, 2, 1] as const;
export const ALL_KEYS = [1, -1, 1] as const;

export interface WriteContext {
  readonly session: Session;
  readonly transaction: Transaction;
  readonly writer: KeyWriter;
  /** For the server's own metrics. */
  readonly tally: { taken: number; readonly refusals: Refusals };
}

export interface ReadContext extends KeyedContext {
  readonly session: Session;
}

/** A reply that has to wait for other clients. Aborting `interrupt` asks for it now. */
export class Blocked {
  constructor(
    readonly wait: (interrupt: AbortSignal) => Promise<Reply>,
    readonly refusalInMulti: Reply,
  ) {}
}

/** Runs inside a transaction, with the writes next to it in the pipeline. */
export interface WriteCommand extends Described {
  readonly kind: 'write';
  run(words: Words, context: WriteContext): Reply | Promise<Reply>;
}

/** Runs under the limits of a query, and holds up no write. */
export interface ReadCommand extends Described {
  readonly kind: 'read';
  run(words: Words, context: ReadContext): Promise<Reply | Blocked>;
}

/** Touches no series. */
export interface SessionCommand extends Described {
  readonly kind: 'session';
  /** Is run at once between `MULTI` and `EXEC`. */
  readonly isNeverQueued?: boolean;
  run(words: Words, session: Session): Reply | Promise<Reply>;
}

export type Command = WriteCommand | ReadCommand | SessionCommand;

export function scopeOf({ scope, kind }: Command): CommandScope {
  return scope ?? (kind === 'session' ? 'any' : kind);
}

export interface Call {
  readonly command: Command;
  readonly words: Words;
}

export function keysOf({ command: { keys }, words }: Call): string[] {
  if (!keys) return [];
  const [first, last, step] = keys;
  return words.slice(first, last === -1 ? undefined : last + 1).filter((_word, i) => i % step === 0);
}
