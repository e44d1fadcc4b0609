import { scopeOf, type Call, type Command } from './command.js';
import { noPermission, replyToError, wrongArity } from '../protocol/errors.js';
import { failure, simple, type Reply } from '../protocol/reply.js';
import { weightOf, type Words } from '../protocol/request-parser.js';
import type { Session } from './session.js';

const QUEUED = simple('QUEUED');
const NO_TOKEN = failure('NOAUTH Authentication required.');
/** A command of five bytes takes a hundred or more while it waits. */
const LEAST_QUEUED_BYTES = 32;
const ECHOED_LENGTH = 128;

/** A request that is answered without being run now. */
export interface Answer {
  readonly command?: undefined;
  readonly reply: Reply;
}

/** Checks a request of so many bytes, and refuses it, queues it for `EXEC`, or gives it to be run. */
export function admit(words: Words, bytes: number, session: Session): Call | Answer {
  const { service, queue } = session;
  const command = service.commands.get(words[0].toLowerCase());
  service.commandCount++;
  const refusal = command ? objectTo(command, words, session) : unknownCommand(words);
  if (!command || refusal) return refuse(refusal, session);
  if (!queue || (command.kind === 'session' && command.isNeverQueued)) return { command, words };

  const { maxRequestBytes } = service.options.limits;
  if ((queue.bytes += Math.max(bytes, LEAST_QUEUED_BYTES)) > maxRequestBytes) {
    return refuse(
      failure(`ERR the transaction is larger than --max-request-bytes, which is ${maxRequestBytes}`),
      session,
    );
  }
  if (!queue.isSpoiled) {
    queue.calls.push({ command, words });
    queue.weight += weightOf(words, bytes);
  }
  return { reply: QUEUED };
}

export function hasArity({ arity }: Pick<Command, 'arity'>, wordCount: number): boolean {
  return arity < 0 ? wordCount >= -arity : wordCount === arity;
}

function objectTo(command: Command, words: Words, session: Session): Reply {
  if (!hasArity(command, words.length)) return replyToError(wrongArity(command.name));
  const scope = scopeOf(command);
  if (scope === 'open') return null;
  if (!session.grant) return NO_TOKEN;
  return scope === 'any' || session.grant.has(scope) ? null : replyToError(noPermission(command.name, scope));
}

function refuse(reply: Reply, { queue }: Session): Answer {
  if (queue) queue.isSpoiled = true;
  return { reply };
}

function unknownCommand(words: Words): Reply {
  let echoed = '';
  for (let i = 1; i < words.length && echoed.length < ECHOED_LENGTH; i++) {
    echoed += `'${words[i].slice(0, ECHOED_LENGTH - echoed.length)}' `;
  }
  return failure(`ERR unknown command '${words[0].slice(0, ECHOED_LENGTH)}', with args beginning with: ${echoed}`);
}
