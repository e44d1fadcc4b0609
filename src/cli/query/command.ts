import { Command } from 'commander';
import { InputError } from '../../model/errors.js';
import { parseDuration } from '../../model/time.js';
import { withConnectionOptions, type ConnectionFlags } from '../client/connection.js';
import { choiceOption, momentOption, readingOption } from '../terminal/flag-values.js';

const FORMATS = ['table', 'csv', 'json'] as const;

export interface QueryFlags extends ConnectionFlags {
  readonly time?: number;
  readonly from?: number;
  readonly to?: number;
  readonly step?: number;
  readonly format?: (typeof FORMATS)[number];
}

const DESCRIPTION =
  'Ask a running server a PromQL query, at one time or over a range. A time is now, -1h, a date such as ' +
  '2026-01-05T10:00:00Z, or a Unix time.';

export function queryCommand(): Command {
  const command = new Command('query')
    .summary('print the answer to a PromQL query')
    .description(DESCRIPTION)
    .argument('<promql>', 'in quotes, and behind -- if it begins with a minus')
    .addOption(
      momentOption('--time <time>', 'the moment to ask about (default: now)').conflicts(['from', 'to', 'step']),
    )
    .addOption(momentOption('--from <time>', 'the start of a range'))
    .addOption(momentOption('--to <time>', 'its end (default: now)'))
    .addOption(
      readingOption('--step <duration>', 'between its points (default: a round one that gives up to 120)', readStep),
    )
    .addOption(choiceOption('--format <format>', 'table unless given', FORMATS))
    .action(async (query: string, flags: QueryFlags) => (await import('./query.js')).runQuery(query, flags));
  return withConnectionOptions(command);
}

function readStep(text: string): number {
  const step = parseDuration(text);
  if (step > 0) return step;
  throw new InputError('a step is at least 1ms');
}
