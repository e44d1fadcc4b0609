import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { makeLabels } from '../../src/model/labels.js';
import type { Connection } from '../clients/http.js';
import { sumOfMetrics } from '../clients/metrics.js';
import { promqlClient } from '../clients/panels.js';
import { outputOf, versionIn, type Contender } from './contender.js';
import { keepOnly } from './directories.js';
import { waitUntil } from './waiting.js';

const PROGRAM = 'victoria-metrics';
const BUSY_GAUGES = /^vm_(active_force_merges|active_merges|pending_rows)\b/;
const FORCED_MERGES = /^vm_active_force_merges\b/;
const SAMPLE_PARTS = /^vm_parts\{type="storage\//;
const MERGE_ATTEMPTS = 5;

/** Later versions answer `/metrics` from a copy that is up to a second old. */
const POLL_MS = 1100;

interface ExportedLine {
  readonly metric: Record<string, string>;
  readonly timestamps: number[];
  readonly values: (number | null)[];
}

export const victoriaMetrics: Contender = {
  id: 'victoriametrics',
  name: 'VictoriaMetrics',
  installAdvice: 'apt-get install victoria-metrics',
  dropsNaN: true,
  readyPath: '/health',
  panels: promqlClient,
  lines: {
    graphiteFlags: (address) => [`-graphiteListenAddr=${address}`],
    graphiteSamples: (http) => sumOfMetrics(http, /^vm_rows_inserted_total\{type="graphite"/),
  },

  version() {
    const own = outputOf(PROGRAM, '--version');
    if (own === undefined) return undefined;
    // Debian's build does not know its version.
    return versionIn(own) ?? versionIn(outputOf('dpkg-query', '--show', PROGRAM)) ?? 'of unknown version';
  },

  commandLine: ({ dataDir, address }) => [
    PROGRAM,
    `-storageDataPath=${dataDir}`,
    `-httpListenAddr=${address}`,
    '-retentionPeriod=100y',
    '-search.disableCache',
  ],

  /** A forced merge answers at once, and does nothing if another merge is under way. So its outcome is checked. */
  async compact(http, dataDir) {
    await http.get('/internal/force_flush');
    await untilIdle(http);
    const months = (await readdir(join(dataDir, 'data', 'small'))).filter((name) => name !== 'snapshots');
    for (let attempt = 0; attempt < MERGE_ATTEMPTS; attempt++) {
      await http.get('/internal/force_merge');
      await untilIdle(http);
      if ((await sumOfMetrics(http, SAMPLE_PARTS)) <= months.length) return;
    }
    throw new Error(`${MERGE_ATTEMPTS} forced merges left more than one part a month`);
  },

  async compactWhileWritten(http) {
    await http.get('/internal/force_flush');
    await http.get('/internal/force_merge');
    await waitUntil('the end of its merge', POLL_MS, async () => (await sumOfMetrics(http, FORCED_MERGES)) === 0);
  },

  discardUncounted: (dataDir) => keepOnly(dataDir, ['data', 'indexdb']),

  /** It has no remote read. Its export prints each value with the digits that identify the float. */
  async read(http, instance) {
    const text = (await http.get('/api/v1/export', { 'match[]': `{instance="${instance}"}` })).toString();
    return text
      .split('\n')
      .filter((line) => line !== '')
      .map((line) => JSON.parse(line) as ExportedLine)
      .map(({ metric, timestamps, values }) => ({
        labels: makeLabels(Object.entries(metric)),
        timestamps: Float64Array.from(timestamps),
        values: Float64Array.from(values, (value) => value ?? NaN),
      }));
  },
};

function untilIdle(http: Connection): Promise<void> {
  return waitUntil('the end of its merges', POLL_MS, async () => (await sumOfMetrics(http, BUSY_GAUGES)) === 0);
}
