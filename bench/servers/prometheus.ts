import { readdir, rename } from 'node:fs/promises';
import { join } from 'node:path';
import { promqlClient } from '../clients/panels.js';
import { remoteRead } from '../clients/remote-read.js';
import { outputOf, versionIn, type Contender } from './contender.js';
import { keepOnly } from './directories.js';

export const prometheus: Contender = {
  id: 'prometheus',
  name: 'Prometheus',
  installAdvice: 'apt-get install prometheus',
  dropsNaN: false,
  readyPath: '/-/ready',
  panels: promqlClient,
  read: remoteRead,

  version: () => versionIn(outputOf('prometheus', '--version')),

  commandLine: ({ dataDir, address }) => [
    'prometheus',
    '--config.file=/dev/null',
    `--storage.tsdb.path=${dataDir}`,
    '--storage.tsdb.retention.time=100y',
    `--web.listen-address=${address}`,
    '--web.enable-remote-write-receiver',
    '--web.enable-admin-api',
  ],

  /** Its head cannot be compacted on request, but a snapshot writes the same block, and answers when it is done. */
  async compact(http) {
    await http.post('/api/v1/admin/tsdb/snapshot');
  },

  /** Leaves the snapshot's blocks, where a restart finds them, and drops the log that holds the same samples again. */
  async discardUncounted(dataDir) {
    await keepOnly(dataDir, ['snapshots']);
    const [name] = await readdir(join(dataDir, 'snapshots'));
    const snapshot = join(dataDir, 'snapshots', name);
    for (const block of await readdir(snapshot)) await rename(join(snapshot, block), join(dataDir, block));
  },
};
