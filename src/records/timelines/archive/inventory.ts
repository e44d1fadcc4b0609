import { ALL_TIME } from '../../../model/time.js';
import type { Log } from '../../log/log.js';
import { stretchOf } from '../../log/stretch.js';
import { readArchiveFile } from './archive-file.js';
import { ARCHIVED_DAYS, DayList } from './day-list.js';

/** Every archive file that a database names, in any namespace, as a path within the directory of archives. */
export async function listArchiveFiles(anyLog: Log): Promise<string[]> {
  const paths: string[] = [];
  for (const namespace of await anyLog.namespaces()) {
    const log = anyLog.inNamespace(namespace);
    for (const name of await log.children([ARCHIVED_DAYS])) {
      for await (const { folder, file } of new DayList(log, name).days(ALL_TIME)) paths.push(`${folder}/${file}`);
    }
  }
  return paths;
}

/** Reads every block, and throws at the first that is damaged. */
export async function checkArchiveFile(path: string): Promise<void> {
  const blocks = readArchiveFile(path, stretchOf(ALL_TIME));
  while (!(await blocks.next()).done);
}
