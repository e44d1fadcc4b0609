import { Command } from 'commander';
import { withConnectionOptions, type ConnectionFlags } from '../../client/connection.js';
import { choiceOption, momentOption, repeatedOption } from '../../terminal/flag-values.js';
import { FORMATS, type Format } from '../format-names.js';
import { readingOptions, type ImportFlags } from '../import-flags.js';

export interface ExportFlags extends ConnectionFlags {
  readonly format?: Format;
  readonly match?: readonly string[];
  readonly from?: number;
  readonly to?: number;
  readonly gzip?: boolean;
  readonly force?: boolean;
  readonly quiet?: boolean;
}

const IMPORT =
  'Send samples to a running server, from files, from a Prometheus or from a RedisTimeSeries server. They replace ' +
  'those at their times, so running it again is harmless. The exit status is 1 if anything was refused.';

const EXPORT =
  'Write out the samples of a running server. JSON lines hold everything; what another format cannot hold is counted ' +
  'on standard error.';

const QUIET = 'show no progress and no summary';

// The work of each is loaded only when it begins, so that the other commands and --help do not wait for it.

export function importCommand(): Command {
  const command = new Command('import')
    .summary('send files, a Prometheus or a RedisTimeSeries to a running server')
    .description(IMPORT)
    .argument(
      '[files...]',
      'CSV, JSON lines, line protocol, Graphite or OpenMetrics, gzipped or not; or standard input',
    )
    .action(async (files: string[], flags: ImportFlags) => (await import('./import.js')).runImport(files, flags));
  for (const option of readingOptions()) command.addOption(option);
  command
    .option('--keep-case', 'CSV: keep the capitals of headers such as Host')
    .option('--prometheus <url>', 'copy from this Prometheus, by remote read')
    .addOption(repeatedOption('--match <selector>', 'Prometheus: only these series'))
    .option('--redis <url>', 'copy from this RedisTimeSeries server, with settings and rules')
    .option('--keys <pattern>', 'Redis: only these keys, as for SCAN')
    .addOption(momentOption('--from <time>', 'Prometheus, Redis: the first time to copy'))
    .addOption(momentOption('--to <time>', 'Prometheus, Redis: the last'))
    .option('--source-token <secret>', "Prometheus, Redis: the source's token or password, or GAUGEHOUSE_SOURCE_TOKEN")
    .option('--source-ca-file <file>', "Prometheus, Redis: the certificate of the source's private CA")
    .option('--dry-run', 'read and check everything, and send nothing')
    .option('-q, --quiet', QUIET);
  return withConnectionOptions(command);
}

export function exportCommand(): Command {
  const command = new Command('export')
    .summary('write out the samples of a running server')
    .description(EXPORT)
    .argument('[file]', 'such as all.jsonl.gz or cpu.csv; without it, standard output')
    .addOption(choiceOption('--format <format>', 'if the name does not tell; standard output gets jsonl', FORMATS))
    .addOption(repeatedOption('--match <selector>', 'only these series, such as cpu{dc="eu"}'))
    .addOption(momentOption('--from <time>', 'the first time, such as -1h or 2026-01-05'))
    .addOption(momentOption('--to <time>', 'the last'))
    .option('--gzip', 'compress, as a name that ends in .gz does')
    .option('--force', 'replace the file if it exists')
    .option('-q, --quiet', QUIET)
    .action(async (file: string | undefined, flags: ExportFlags) =>
      (await import('./export.js')).runExport(file, flags),
    );
  return withConnectionOptions(command);
}
