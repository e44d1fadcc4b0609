import { excerpt } from '../../../model/errors.js';
import { hasArity } from '../session/admission.js';
import type { Command, SessionCommand } from '../session/command.js';
import { CommandError, wrongArity } from '../protocol/errors.js';
import { simple } from '../protocol/reply.js';

/** Its arity counts both names. */
export type Subcommand = Pick<SessionCommand, 'arity' | 'run'>;

/** A command such as `CLIENT`, whose second word says what to do. Without one it does `byDefault`, if there is that. */
export function withSubcommands(
  name: string,
  table: Record<string, Subcommand>,
  byDefault?: Subcommand['run'],
): Command {
  const subcommands = new Map(Object.entries(table));
  const help = [`${name.toUpperCase()} has these subcommands:`, ...subcommands.keys()].map(simple);
  subcommands.set('HELP', { arity: 2, run: () => help });
  return {
    name,
    kind: 'session',
    arity: byDefault ? -1 : -2,
    run(words, session) {
      if (byDefault && words.length === 1) return byDefault(words, session);
      const subcommand = subcommands.get(words[1].toUpperCase());
      if (!subcommand)
        throw new CommandError(`ERR unknown subcommand '${excerpt(words[1])}'. Try ${name.toUpperCase()} HELP.`);
      if (!hasArity(subcommand, words.length)) throw wrongArity(`${name}|${words[1]}`);
      return subcommand.run(words, session);
    },
  };
}
