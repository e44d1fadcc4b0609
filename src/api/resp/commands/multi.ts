import { pace } from '../../../model/pace.js';
import { Blocked, type Call, type ReadContext, type SessionCommand, type WriteContext } from '../session/command.js';
import { CommandError, replyToInputError } from '../protocol/errors.js';
import { OK, type Reply } from '../protocol/reply.js';
import type { Queue, Session } from '../session/session.js';

const CONTROL = { kind: 'session', arity: 1, isNeverQueued: true } as const;

export const MULTI: SessionCommand = {
  ...CONTROL,
  name: 'multi',
  run(_words, session) {
    if (session.queue) throw new CommandError('ERR MULTI calls can not be nested');
    session.queue = { calls: [], bytes: 0, weight: 0, isSpoiled: false };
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
    const runAll = async (writing: WriteContext, reading: ReadContext): Promise<Reply> => {
      const replies: Reply[] = [];
      for (const call of calls) {
        replies.push(await runQueued(call, writing, reading).catch(replyToInputError));
        await pace();
      }
      return replies;
    };
    // Other writes wait for all of it, so its reads share the time and the points of one query.
    return session.service.isolation.exclusive(() =>
      session.write((writing) => session.query((reading) => runAll(writing, reading))),
    );
  },
};

function takeQueue(session: Session, name: string): Queue {
  const { queue } = session;
  if (!queue) throw new CommandError(`ERR ${name} without MULTI`);
  session.queue = undefined;
  return queue;
}

async function runQueued({ command, words }: Call, writing: WriteContext, reading: ReadContext): Promise<Reply> {
  const { session, transaction } = writing;
  if (command.kind === 'write') return command.run(words, writing);
  if (command.kind === 'session') return command.run(words, session);
  await transaction.settle();
  try {
    const reply = await command.run(words, reading);
    return reply instanceof Blocked ? reply.refusalInMulti : reply;
  } catch (error) {
    // A read that fails has changed nothing, so the writes around it stand.
    return session.replyToError(error);
  }
}
