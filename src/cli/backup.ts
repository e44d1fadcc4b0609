import { Command } from 'commander';
import { z } from 'zod';
import type { BackupReport } from '../backup/backup-directory.js';
import { InputError } from '../model/errors.js';
import { formatBytes } from '../model/sizes.js';
import { within } from '../model/written.js';
import { COUNT } from '../server/settings/setting-kinds.js';
import { connect, withConnectionOptions, type ConnectionFlags } from './client/connection.js';
import type { HttpClient } from './client/http-client.js';
import { printLines } from './terminal/printable.js';
import { Progress } from './terminal/progress.js';

const ROUTE = '/api/v1/admin/backup';

const REPORT = z.object({
  name: z.string(),
  bytes: z.number(),
  copiedBytes: z.number(),
  leftOut: z.array(z.string()),
  removed: z.array(z.string()),
  warning: z.string().optional(),
});

interface BackupFlags extends ConnectionFlags {
  readonly keep?: string;
}

export function backupCommand(): Command {
  return withConnectionOptions(new Command('backup'))
    .summary('back up a running server')
    .description('Back up the samples and records of a running server. Only what earlier backups lack is copied.')
    .argument('[directory]', "an existing directory on this machine; without it, the server's own --backup-dir")
    .option('--keep <count>', 'then remove all but so many of the newest backups in the directory')
    .action(backUp);
}

async function backUp(directory: string | undefined, flags: BackupFlags): Promise<void> {
  const keep = readKeep(flags, directory);
  const client = connect(flags);
  const progress = new Progress();
  const taking = directory === undefined ? askServer(client) : fetchInto(directory, keep, client, progress);
  const { name, bytes, copiedBytes, leftOut, removed, warning } = await taking.finally(() => progress.clear());
  const lines = [
    `Took the backup ${name}: ${formatBytes(bytes)}, of which ${formatBytes(copiedBytes)} had to be copied`,
    ...removed.map((old) => `Removed ${old}`),
  ];
  printLines(lines);
  for (const note of leftOut) progress.note(`warning: ${note}`);
  if (warning !== undefined) progress.note(`warning: ${warning}`);
}

function readKeep({ keep }: BackupFlags, directory: string | undefined): number | undefined {
  if (keep === undefined) return undefined;
  if (directory === undefined) throw new InputError("--keep needs a directory: the server's own has --backup-keep");
  return within('--keep', () => COUNT.read(keep));
}

async function askServer(client: HttpClient): Promise<BackupReport> {
  const { data } = REPORT.safeParse(await client.json(ROUTE, { method: 'POST', silenceMs: 0 }));
  if (!data) throw new Error(`${client.name} did not answer as Gaugehouse does: check --url`);
  return data;
}

async function fetchInto(
  path: string,
  keep: number | undefined,
  client: HttpClient,
  progress: Progress,
): Promise<BackupReport> {
  const { BackupDirectory } = await import('../backup/backup-directory.js');
  const { receiveBackup } = await import('../backup/transfer.js');
  let copied = 0;
  return BackupDirectory.at(path).addAlone(async (sink) => {
    // A server that checks files which are here already has nothing to send for as long.
    const { body } = await client.stream(`${ROUTE}/stream`, { body: [...sink.held].join('\n'), silenceMs: 0 });
    return receiveBackup(body, {
      held: sink.held,
      add(piece) {
        progress.update(`copied ${formatBytes((copied += piece.bytes.length))}`);
        return sink.add(piece);
      },
    });
  }, keep);
}
