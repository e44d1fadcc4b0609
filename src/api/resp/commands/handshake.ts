import { excerpt } from '../../../model/errors.js';
import type { Command } from '../session/command.js';
import { CommandError, syntaxError, wrongArity } from '../protocol/errors.js';
import { readInteger, requireInteger } from '../options/numbers.js';
import { map, OK, simple } from '../protocol/reply.js';
import type { Session } from '../session/session.js';
import { checkClientText } from './client.js';
import { DATABASES, MODULES, REDIS_VERSION } from './server-info.js';

export const HELLO: Command = {
  name: 'hello',
  kind: 'session',
  arity: -1,
  scope: 'open',
  run(words, session) {
    const protocol = words.length > 1 ? readInteger(words[1]) : session.protocol;
    if (protocol === undefined) throw new CommandError('ERR Protocol version is not an integer or out of range');
    if (protocol !== 2 && protocol !== 3) throw new CommandError('NOPROTO unsupported protocol version');
    let { name } = session;
    for (let at = 2; at < words.length; at++) {
      const keyword = words[at].toUpperCase();
      if (keyword === 'AUTH' && at + 2 < words.length) authenticate(words[(at += 2)], session);
      else if (keyword === 'SETNAME' && at + 1 < words.length) name = checkClientText(words[++at], 'Client names');
      else throw new CommandError(`ERR Syntax error in HELLO option '${excerpt(words[at])}'`);
    }
    if (!session.grant) {
      throw new CommandError(
        'NOAUTH HELLO must be called with the client already authenticated, or with its AUTH option',
      );
    }
    session.protocol = protocol;
    session.name = name;
    const about = { server: 'redis', version: REDIS_VERSION, proto: protocol, id: session.id };
    return map(Object.entries({ ...about, mode: 'standalone', role: 'master', modules: MODULES }));
  },
};

export const AUTH: Command = {
  name: 'auth',
  kind: 'session',
  arity: -2,
  scope: 'open',
  run(words, session) {
    if (words.length > 3) throw syntaxError();
    authenticate(words[words.length - 1], session);
    return OK;
  },
};

export const PING: Command = {
  name: 'ping',
  kind: 'session',
  arity: -1,
  run(words) {
    if (words.length > 2) throw wrongArity(words[0]);
    return words.at(1) ?? simple('PONG');
  },
};

export const ECHO: Command = { name: 'echo', kind: 'session', arity: 2, run: ([, text]) => text };

export const SELECT: Command = {
  name: 'select',
  kind: 'session',
  arity: 2,
  run([, word], session) {
    const database = requireInteger(word);
    if (database < 0 || database >= DATABASES) throw new CommandError('ERR DB index is out of range');
    session.database = database;
    return OK;
  },
};

export const QUIT: Command = {
  name: 'quit',
  kind: 'session',
  arity: -1,
  scope: 'open',
  isNeverQueued: true,
  run(_words, session) {
    session.hasQuit = true;
    return OK;
  },
};

/** Any user name will do, as over HTTP. A server without a token takes any password, so a client keeps its settings. */
function authenticate(password: string, session: Session): void {
  const { tokens } = session.service.options;
  if (!tokens.required) return;
  const grant = tokens.grantOf(password);
  if (!grant) throw new CommandError('WRONGPASS invalid username-password pair or user is disabled.');
  session.grant = grant;
}
