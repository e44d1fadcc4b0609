import { InvalidArgumentError, Option } from 'commander';
import { InputError, messageOf, quote } from '../../model/errors.js';
import { parseInstant } from '../../model/instant.js';
import { ALL_TIME, parseDuration, type TimeRange } from '../../model/time.js';
import { parseChoice } from '../../model/written.js';
import { readEpoch, unitBySize } from './epoch.js';

/** One for the whole command, so that `--from -1h --to now` is an hour to the millisecond. */
export const NOW = Date.now();

const RELATIVE = /^(?:now *)?(?:([+-])(.+))?$|^(.+) ago$/i;

/** `now`, `-1h`, `now-1h`, `90m ago`, a date with or without a time, or a Unix time in any usual unit. */
export function readMoment(text: string, now = NOW): number {
  const trimmed = text.trim();
  if (trimmed === '0') return 0;
  const unit = unitBySize(Number(trimmed));
  const [relative, sign = '-', offset, ago] = RELATIVE.exec(trimmed) ?? [];
  const duration = offset ?? ago ?? '0s';
  let time = NaN;
  if (unit) time = readEpoch(trimmed, unit);
  else if (/\d[-/]\d/.test(trimmed)) time = parseInstant(trimmed);
  else if (relative && /[a-z]/i.test(duration)) time = now + (sign === '-' ? -1 : 1) * parseDuration(duration);
  if (Number.isSafeInteger(time)) return time;
  throw new InputError(`${quote(text)} is not a time such as now, -1h, 2026-01-05, 2026-01-05T10:00:00Z or 1767607200`);
}

export function rangeOf({ from = ALL_TIME.from, to = ALL_TIME.to }: Partial<TimeRange>): TimeRange {
  if (from > to) throw new InputError('--from is later than --to');
  return { from, to };
}

/** A flag whose value is read at once, so that a wrong one is named before any work begins. */
export function readingOption<Value>(
  flags: string,
  help: string,
  read: (text: string, earlier?: Value) => Value,
): Option {
  return new Option(flags, help).argParser<Value>((text, earlier) => {
    try {
      return read(text, earlier);
    } catch (error) {
      throw new InvalidArgumentError(messageOf(error));
    }
  });
}

export function choiceOption(flags: string, help: string, choices: readonly string[]): Option {
  return readingOption(flags, `${help}: ${choices.join(', ')}`, (text) => parseChoice(text, choices));
}

export function momentOption(flags: string, help: string): Option {
  return readingOption(flags, help, (text) => readMoment(text));
}

export function repeatedOption(flags: string, help: string): Option {
  return readingOption<string[]>(flags, `${help}; may be repeated`, (text, earlier = []) => [...earlier, text]);
}
