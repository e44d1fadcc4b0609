import { InputError, messageOf } from '../model/errors.js';
import { diskDirectory } from '../storage/embedded/disk/directory.js';
import { BackupDirectory } from './backup-directory.js';
import { Findings } from './findings.js';
import { verifyRecords } from './records.js';
import { checkNotRestoring } from './restore.js';
import { sectionOf } from './sections.js';
import { verifyBackups, type Verdict } from './verify-backups.js';
import { verifySamples } from './verify-samples.js';

/** Checks whatever a directory holds: backups, samples or records. */
export async function verify(
  path: string,
  { archivePath, onProgress }: { archivePath?: string; onProgress?: (bytes: number) => void } = {},
): Promise<{ findings: Findings; verdicts: Verdict[] }> {
  const directory = diskDirectory(path);
  const names = await directory.list().catch((error: unknown) => {
    throw new InputError(`cannot read the directory ${path}: ${messageOf(error)}`);
  });
  checkNotRestoring(path);
  const sections = new Set(names.map(sectionOf));
  const findings = new Findings(onProgress);
  if (sections.has('samples')) await verifySamples(directory, findings);
  if (sections.has('records')) await verifyRecords(directory, archivePath, findings);
  if (findings.files > 0) return { findings, verdicts: [] };
  const verdicts = await verifyBackups(new BackupDirectory(directory), findings);
  if (verdicts.length === 0) throw new InputError(`${path} holds no finished backup, and is no data directory`);
  return { findings, verdicts };
}
