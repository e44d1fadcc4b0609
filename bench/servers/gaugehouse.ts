import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { sumOfMetrics } from '../clients/metrics.js';
import { grafanaJsonClient } from '../clients/panels.js';
import { remoteRead } from '../clients/remote-read.js';
import type { Contender } from './contender.js';

const MAIN = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));
const MANIFEST = new URL('../../package.json', import.meta.url);

export const gaugehouse: Contender = {
  id: 'gaugehouse',
  name: 'Gaugehouse',
  installAdvice: 'npm run build',
  dropsNaN: false,
  readyPath: '/-/ready',
  panels: grafanaJsonClient,
  read: remoteRead,
  lines: {
    graphiteFlags: (address) => ['--only', 'graphite', '--graphite', address],
    graphiteSamples: (http) => sumOfMetrics(http, /^gaugehouse_samples_taken_total\{protocol="graphite"/),
  },

  version() {
    return existsSync(MAIN) ? (JSON.parse(readFileSync(MANIFEST, 'utf8')) as { version: string }).version : undefined;
  },

  commandLine({ dataDir, address, profileDir }) {
    const profiling = profileDir === undefined ? [] : ['--cpu-prof', `--cpu-prof-dir=${profileDir}`];
    return [process.execPath, ...profiling, MAIN, 'serve', '--data-dir', dataDir, '--only', 'http', '--http', address];
  },

  async compact(http) {
    await http.post('/api/v1/admin/compact');
  },
};
