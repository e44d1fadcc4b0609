import { buffer } from 'node:stream/consumers';
import { Command } from 'commander';
import { InputError } from '../model/errors.js';
import { toUtf8 } from '../receivers/lines/encodings.js';
import { withNewlines } from '../receivers/lines/line-ends.js';
import { forEachLine } from '../receivers/lines/lines.js';
import { fromEnvironment, fromOptions, resolveSettings, type ServerOptions } from '../server/settings/configuration.js';
import { flagOf, optionOf } from './options.js';

const DESCRIPTION =
  'Check a mapping file, and show what each StatsD or Graphite line would become. Nothing is stored. Settings come ' +
  'from the same places as those of serve. The exit status is 1 if the file is broken or a line is refused.';

export function checkCommand(): Command {
  const command = new Command('check')
    .summary('check a mapping file, and show what a line becomes')
    .description(DESCRIPTION)
    .argument('[lines...]', 'lines in quotes, or - for those of standard input')
    .action(check);
  for (const name of ['config', 'mapping', 'statsdQuantiles', 'statsdBuckets'] as const) {
    command.addOption(optionOf(name));
  }
  return command;
}

async function check(given: readonly string[], flags: ServerOptions): Promise<void> {
  const settings = resolveSettings(fromOptions(flags, flagOf), fromEnvironment(process.env));
  const { mapping: path } = settings;
  if (path === undefined && (given.length === 0 || /^[^\s|]+\.(ya?ml|conf)$/i.test(given[0]))) {
    throw new InputError('name the file with --mapping FILE, or give a line such as "api.hits:1|c"');
  }
  // Loaded only now, so that the other commands and --help do not wait for them.
  const { readMappingFile } = await import('../server/mapping-file.js');
  const { rehearse } = await import('./rehearsal.js');

  const file = path === undefined ? undefined : await readMappingFile(path);
  if (file) {
    for (const warning of file.warnings) process.stderr.write(`warning: ${warning}\n`);
    const { length } = file.ruleSet.rules;
    process.stdout.write(`${path} is valid, and has ${length} ${length === 1 ? 'rule' : 'rules'}\n`);
  }
  for (const line of await readLines(given)) {
    const { account, refused } = await rehearse(line, file?.ruleSet, settings);
    process.stdout.write(`${line.toString()}\n${account.map((text) => `  ${text}\n`).join('')}`);
    if (refused) process.exitCode = 1;
  }
}

async function readLines(given: readonly string[]): Promise<Buffer[]> {
  const lines: Buffer[] = [];
  for (const argument of given) {
    const bytes = argument === '-' ? withNewlines(toUtf8(await buffer(process.stdin))) : Buffer.from(argument);
    forEachLine(bytes, (start, end) => lines.push(bytes.subarray(start, end)));
  }
  return lines;
}
