import { resolve } from 'node:path';
import { Command } from 'commander';
import type { Verdict } from '../backup/verify-backups.js';
import { formatBytes } from '../model/sizes.js';
import { printLines } from './terminal/printable.js';
import { countOf, Progress } from './terminal/progress.js';

export function verifyCommand(): Command {
  return new Command('verify')
    .summary('check every checksum of backups or of a data directory')
    .description('Check every checksum, name each damaged file, and exit with 1 if there is one.')
    .argument('<directory>', 'a directory of backups, or a data directory')
    .option('--records-archive <directory>', 'where the server archives timelines, if it was told')
    .action(verifyDirectory);
}

async function verifyDirectory(path: string, flags: { recordsArchive?: string }): Promise<void> {
  const { verify } = await import('../backup/verify.js');
  const progress = new Progress();
  const onProgress = (bytes: number): void => progress.update(`checked ${formatBytes(bytes)}`);
  const checking = verify(resolve(path), { archivePath: flags.recordsArchive, onProgress });
  const { findings, verdicts } = await checking.finally(() => progress.clear());
  const { files, bytes, problems, notes } = findings;
  const outcome = problems.size === 0 ? 'no damage' : `${problems.size} damaged`;
  const lines = [
    ...[...problems].map(([name, problem]) => `${name} is damaged: ${problem}`),
    ...verdicts.map(describe),
    ...notes,
    `Checked ${countOf(files, 'file')}, ${formatBytes(bytes)}: ${outcome}`,
  ];
  printLines(lines);
  if (problems.size > 0) process.exitCode = 1;
}

function describe({ name, bytes, harmed, leftOut }: Verdict): string {
  if (bytes === undefined) return `${name} cannot be restored`;
  if (harmed.length > 0) return `${name} cannot be restored, for want of ${harmed.join(', ')}`;
  return [`${name} is whole: ${formatBytes(bytes)}`, ...leftOut].join('; ');
}
