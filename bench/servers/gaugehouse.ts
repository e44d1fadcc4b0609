import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { sumOfMetrics } from '../clients/metrics.js';
import { grafanaJsonClient } from '../clients/panels.js';
import { remoteRead } from '../clients/remote-read.js';
import type { Contender, Launch } from './contender.js';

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

  commandLine: (launch) => serveCommandLine('http', launch),

  async compact(http) {
    await http.post('/api/v1/admin/compact');
  },
};

/** Gaugehouse with one listener open. */
export function serveCommandLine(listener: string, { dataDir, address, profileDir }: Launch): string[] {
  const profiling = profileDir === undefined ? [] : ['--cpu-prof', `--cpu-prof-dir=${profileDir}`];
  const flags = ['--data-dir', dataDir, '--only', listener, `--${listener}`, address, '--self-metrics', 'off'];
  return [process.execPath, ...profiling, MAIN, 'serve', ...flags];
}
