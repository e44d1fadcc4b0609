import { hasArity } from '../session/admission.js';
import type { Command } from '../session/command.js';
import { CommandError } from '../protocol/errors.js';
import { map, set, simple, type Reply } from '../protocol/reply.js';
import type { Words } from '../protocol/request-parser.js';
import type { Session } from '../session/session.js';
import { withSubcommands } from './subcommands.js';

const FLAGS = { write: ['write'], read: ['readonly'], session: ['fast'] };

export const COMMAND = withSubcommands(
  'command',
  {
    COUNT: { arity: 2, run: (_words, { service }) => service.commands.size },
    LIST: { arity: 2, run: (_words, { service }) => [...service.commands.keys()] },
    INFO: { arity: -2, run: (words, session) => commandsNamed(words, session).map(describe) },
    DOCS: {
      arity: -2,
      run: (words, session) =>
        map(commandsNamed(words, session).flatMap((one) => (one ? [[one.name, document(one)]] : []))),
    },
    GETKEYS: { arity: -3, run: (words, session) => keysOf(words.slice(2), session) },
  },
  (words, session) => commandsNamed(words, session).map(describe),
);

/** Those named after the subcommand, or all. */
function commandsNamed(words: Words, { service: { commands } }: Session): (Command | undefined)[] {
  return words.length > 2 ? words.slice(2).map((name) => commands.get(name.toLowerCase())) : [...commands.values()];
}

function describe(command: Command | undefined): Reply {
  if (!command) return null;
  const { name, arity, kind, keys = [0, 0, 0] } = command;
  // The last four are its ACL categories, tips, key specifications and subcommands.
  return [name, arity, set(FLAGS[kind].map(simple)), ...keys, set([]), set([]), set([]), set([])];
}

function document({ name, kind }: Command): Reply {
  const group = name.startsWith('ts.') ? 'module' : kind === 'session' ? 'connection' : 'generic';
  return map(Object.entries({ summary: 'See docs/redis.md of Gaugehouse.', since: '1.0.0', group }));
}

function keysOf(words: Words, { service }: Session): Reply {
  const command = service.commands.get(words[0].toLowerCase());
  if (!command) throw new CommandError('ERR Invalid command specified');
  if (!hasArity(command, words.length)) throw new CommandError('ERR Invalid number of arguments specified for command');
  if (!command.keys) throw new CommandError('ERR The command has no key arguments');
  const [first, last, step] = command.keys;
  return words.slice(first, last < 0 ? undefined : last + 1).filter((_word, i) => i % step === 0);
}
