import { pace } from '../../../model/pace.js';
import { Blocked, type Call, type SessionCommand, type WriteContext } from '../command.js';
import { CommandError, replyToInputError } from '../errors.js';
import { OK, type Reply } from '../protocol/reply.js';
import type { Queue, Session } from '../session.js';

const CONTROL = { kind: 'session', arity: 1, isNeverQueued: true } as const;

export const MULTI: SessionCommand = {
  ...CONTROL,
  name: 'multi',
  run(_words, session) {
    if (session.queue) throw new CommandError('ERR MULTI calls can not be nested');
    session.queue = { calls: [], bytes: 0, isSpoiled: false };
    return OK;
  },
};

export const DISCARD: SessionCommand = {
  ...CONTROL,
  name: 'discard',
  run(_words, session) {
    takeQueue(session, 'DISCARD');
    return OK;
  },
};

export const EXEC: SessionCommand = {
  ...CONTROL,
  name: 'exec',
  run(_words, session) {
    const { calls, isSpoiled } = takeQueue(session, 'EXEC');
    if (isSpoiled) throw new CommandError('EXECABORT Transaction discarded because of previous errors.');
    const runAll = async (context: WriteContext): Promise<Reply> => {
      const replies: Reply[] = [];
      for (const call of calls) {
        replies.push(await runQueued(call, context).catch(replyToInputError));
        await pace();
      }
      return replies;
    };
    return session.service.isolation.exclusive(() => session.write(runAll));
  },
};

function takeQueue(session: Session, name: string): Queue {
  const { queue } = session;
  if (!queue) throw new CommandError(`ERR ${name} without MULTI`);
  session.queue = undefined;
  return queue;
}

async function runQueued({ command, words }: Call, context: WriteContext): Promise<Reply> {
  const { session, transaction } = context;
  if (command.kind === 'write') return command.run(words, context);
  if (command.kind === 'session') return command.run(words, session);
  await transaction.settle();
  try {
    const reply = await session.readInExec((reading) => command.run(words, reading));
    return reply instanceof Blocked ? reply.refusalInMulti : reply;
  } catch (error) {
    // A read that fails has changed nothing, so the writes around it stand.
    return session.replyToError(error);
  }
}
