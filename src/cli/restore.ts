import { resolve } from 'node:path';
import { Command } from 'commander';
import { DamageError, InputError, quote } from '../model/errors.js';
import { formatBytes } from '../model/sizes.js';
import { fromEnvironment, fromOptions, resolveSettings } from '../server/settings/configuration.js';
import { flagOf, optionOf } from './options.js';
import { Progress } from './terminal/progress.js';

interface RestoreFlags {
  readonly config?: string;
  readonly dataDir?: string;
  readonly backup?: string;
  readonly replace?: boolean;
}

export function restoreCommand(): Command {
  return new Command('restore')
    .summary('make a data directory from a backup')
    .description('Make a data directory from a backup. No server may be running on it.')
    .argument('<directory>', 'where the backups are')
    .addOption(optionOf('dataDir'))
    .addOption(optionOf('config'))
    .option('--backup <name>', 'which backup, by its name or number (default: the newest)')
    .option('--replace', 'give up the samples and records that the data directory holds')
    .action(restoreBackup);
}

async function restoreBackup(path: string, { backup, replace, ...flags }: RestoreFlags): Promise<void> {
  const dataPath = resolve(resolveSettings(fromOptions(flags, flagOf), fromEnvironment(process.env)).dataDir);
  const { BackupDirectory } = await import('../backup/backup-directory.js');
  const { sizeOf } = await import('../backup/listing.js');
  const { restore } = await import('../backup/restore.js');
  const backups = BackupDirectory.at(path);
  const name = choose(await backups.names(), backup, path);
  if (dataPath === backups.directory.path) throw new InputError('--data-dir is the directory of the backups');

  const progress = new Progress();
  try {
    const listing = backups.read(name);
    const size = sizeOf(listing);
    let written = 0;
    const onWritten = (bytes: number): void =>
      progress.update(`restored ${formatBytes((written += bytes))}`, written / size);
    await restore(backups.directory, listing, dataPath, { replace, onWritten });
    for (const note of listing.leftOut) progress.note(`warning: ${note}`);
    process.stdout.write(`Restored ${name} into ${dataPath}: ${formatBytes(size)}\n`);
  } catch (error) {
    if (!(error instanceof DamageError)) throw error;
    const advice = 'gaugehouse verify tells which backups are whole';
    throw new Error(`${name} cannot be restored, since ${error.message}; ${advice}`, { cause: error });
  } finally {
    progress.clear();
  }
}

function choose(names: readonly string[], wanted: string | undefined, path: string): string {
  if (names.length === 0) throw new InputError(`${path} holds no backup`);
  if (wanted === undefined) return names.at(-1)!;
  const name = names.find((one) => [wanted, `${wanted}.backup`].includes(one) || parseInt(one) === Number(wanted));
  if (name !== undefined) return name;
  throw new InputError(`${path} has no backup ${quote(wanted)}; the newest are ${names.slice(-10).join(', ')}`);
}
