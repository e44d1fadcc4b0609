import { Command, InvalidArgumentError, Option } from 'commander';
import { InputError, messageOf } from '../../model/errors.js';
import { parseDuration } from '../../model/time.js';
import { readListener, type ListenerSetting } from '../../server/settings/address.js';
import { keyOfSetting } from '../../server/settings/settings.js';
import { withConnectionOptions, type ConnectionFlags } from '../client/connection.js';

export const PORT_NAMES = ['graphite', 'graphitePickle', 'statsd', 'resp'] as const;
export type PortName = (typeof PORT_NAMES)[number];

export interface DemoFlags extends ConnectionFlags, Partial<Record<PortName, ListenerSetting>> {
  readonly history: number;
  readonly duration: number;
}

const DESCRIPTION =
  'Send the metrics and records of an invented shop to a running server, in every protocol that it has open. ' +
  'Its series have the label demo="shop".';

export function demoCommand(): Command {
  const command = new Command('demo').summary('send lively data to a running server').description(DESCRIPTION);
  withConnectionOptions(command)
    .addOption(durationOption('--history', 'how much of the past to send first', '2h', '7d'))
    .addOption(durationOption('--duration', 'how long to go on after that', '1h', '365d'));
  for (const key of PORT_NAMES.map(keyOfSetting)) {
    const help = `the server's --${key}: a port, host:port or off (default: the port that the server names)`;
    command.option(`--${key} <address>`, help, asArgument(readListener));
  }
  return command.action(async (flags: DemoFlags) => {
    const stop = new AbortController();
    for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => stop.abort());
    const { runDemo } = await import('./run.js');
    await runDemo(flags, stop.signal);
  });
}

function durationOption(flag: string, help: string, fallback: string, most: string): Option {
  const read = (text: string): number => {
    const duration = text === '0' ? 0 : parseDuration(text);
    if (duration > parseDuration(most)) throw new InputError(`the most is ${most}`);
    return duration;
  };
  return new Option(`${flag} <duration>`, `${help}, from 0 to ${most}`)
    .default(read(fallback), fallback)
    .argParser(asArgument(read));
}

/** So that the message names the flag. */
function asArgument<Value>(read: (text: string) => Value): (text: string) => Value {
  return (text) => {
    try {
      return read(text);
    } catch (error) {
      throw new InvalidArgumentError(messageOf(error));
    }
  };
}
