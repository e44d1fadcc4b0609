import { excerpt } from '../../../model/errors.js';
import { CommandError, noPermission, syntaxError } from '../protocol/errors.js';
import { OK, verbatim } from '../protocol/reply.js';
import type { Session } from '../session/session.js';
import { withSubcommands, type Subcommand } from './subcommands.js';

const MAX_TEXT_LENGTH = 1024;

/** Nothing is ever evicted here, so these switches change nothing. */
const EVICTION_SWITCH: Subcommand = {
  arity: 3,
  run([, , word]) {
    if (!/^(?:on|off)$/i.test(word)) throw syntaxError();
    return OK;
  },
};

export const CLIENT = withSubcommands('client', {
  ID: { arity: 2, run: (_words, { id }) => id },
  GETNAME: { arity: 2, run: (_words, { name }) => name || null },
  SETNAME: {
    arity: 3,
    run([, , name], session) {
      session.name = checkClientText(name, 'Client names');
      return OK;
    },
  },
  SETINFO: {
    arity: 4,
    run([, , attribute, text], { library }) {
      const name = attribute.toLowerCase();
      if (name !== 'lib-name' && name !== 'lib-ver')
        throw new CommandError(`ERR Unrecognized option '${excerpt(attribute)}'`);
      library[name === 'lib-name' ? 'name' : 'version'] = checkClientText(text, name);
      return OK;
    },
  },
  INFO: { arity: 2, run: (_words, session) => verbatim(describe(session)) },
  LIST: {
    arity: 2,
    run(_words, { service, grant }) {
      if (!grant?.has('admin')) throw noPermission('client|list', 'admin');
      return verbatim([...service.sessions].map(describe).join(''));
    },
  },
  'NO-EVICT': EVICTION_SWITCH,
  'NO-TOUCH': EVICTION_SWITCH,
});

/** For text that goes into the lines of `CLIENT LIST`. */
export function checkClientText(text: string, subject: string): string {
  if (text.length > MAX_TEXT_LENGTH)
    throw new CommandError(`ERR ${subject} cannot be longer than ${MAX_TEXT_LENGTH} bytes.`);
  if (/[^!-~]/.test(text))
    throw new CommandError(`ERR ${subject} cannot contain spaces, newlines or special characters.`);
  return text;
}

function describe({ id, endpoints, name, startedAt, isBlocked, queue, database, protocol, library }: Session): string {
  const fields = {
    id,
    addr: endpoints.remote,
    laddr: endpoints.local,
    name,
    age: Math.floor((Date.now() - startedAt) / 1000),
    flags: isBlocked ? 'b' : queue ? 'x' : 'N',
    db: database,
    sub: 0,
    psub: 0,
    multi: queue?.calls.length ?? -1,
    user: 'default',
    resp: protocol,
    'lib-name': library.name,
    'lib-ver': library.version,
  };
  const spelled = Object.entries(fields).map(([field, value]) => `${field}=${value}`);
  return `${spelled.join(' ')}\n`;
}
