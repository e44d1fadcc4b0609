import { COUNT, nonEmpty } from './setting-kinds.js';
import type { Setting } from './settings.js';

export const BACKUP_SETTINGS = {
  backupDir: { kind: nonEmpty('directory'), help: 'an existing directory in which the server keeps its backups' },
  backupSchedule: {
    kind: nonEmpty('pattern'),
    help: 'when to take them, as a cron pattern in UTC such as "0 3 * * *"',
  },
  backupKeep: { kind: COUNT, help: 'how many of them to keep; without it, all' },
} satisfies Record<string, Setting>;
