import { once } from 'node:events';
import { writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { connect, createServer, type AddressInfo } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { sumOfMetrics } from '../clients/metrics.js';
import type { Transport } from '../clients/statsd.js';
import { gaugehouse } from './gaugehouse.js';
import { freePort, ServerProcess } from './server-process.js';
import { withServer } from './server.js';
import { waitUntil } from './waiting.js';

/** Sent last, so that a flush which has it has everything. */
export const MARKER = 'marker:1|g|#instance:marker';

export interface DaemonLaunch {
  readonly dataDir: string;
  readonly profileDir?: string;
  readonly transport: Transport;
  readonly flushSeconds: number;
}

export interface RunningDaemon {
  readonly port: number;
  readonly process: ServerProcess;
  hasFlushedMarker(): Promise<boolean>;
  /** By its own count, once it has flushed them. */
  linesTaken(): Promise<number>;
}

export interface Daemon {
  readonly name: string;
  /** Runs it on loopback for as long as `use` takes. */
  run<T>(launch: DaemonLaunch, use: (daemon: RunningDaemon) => Promise<T>): Promise<T>;
}

export const gaugehouseDaemon: Daemon = {
  name: gaugehouse.name,
  async run({ dataDir, profileDir, flushSeconds }, use) {
    const port = await freePort();
    const flags = ['--only', 'statsd', '--statsd', String(port), '--statsd-flush', `${flushSeconds}s`];
    return withServer({ contender: gaugehouse, dataDir, profileDir, flags }, ({ http, process }) =>
      use({
        port,
        process,
        hasFlushedMarker: async () => (await gaugehouse.read(http, 'marker')).length > 0,
        linesTaken: async () =>
          (await sumOfMetrics(http, /^gaugehouse_statsd_lines_total/)) -
          (await sumOfMetrics(http, /^gaugehouse_samples_refused_total/)),
      }),
    );
  },
};

const require = createRequire(import.meta.url);

/** It flushes to a Graphite port of the benchmark's, so it pays for no storage. */
export const etsyDaemon: Daemon = {
  name: `statsd ${(require('statsd/package.json') as { version: string }).version}`,
  async run({ dataDir, transport, flushSeconds }, use) {
    let lines = 0;
    let marked = false;
    const readFlush = (flush: string): void => {
      const count = (name: string): number => Number(flush.split(`stats_counts.statsd.${name} `)[1]?.split(' ', 1));
      lines += count('metrics_received') - count('bad_lines_seen');
      marked ||= flush.includes('stats.gauges.marker');
    };
    const graphite = createServer((socket) => void text(socket).then(readFlush, () => {})).listen(0, '127.0.0.1');
    await once(graphite, 'listening');

    const [port, adminPort] = [await freePort(), await freePort()];
    const path = join(dataDir, 'config.js');
    const config = {
      servers: [{ server: `./servers/${transport}`, address: '127.0.0.1', port }],
      mgmt_address: '127.0.0.1',
      mgmt_port: adminPort,
      graphiteHost: '127.0.0.1',
      graphitePort: (graphite.address() as AddressInfo).port,
      flushInterval: flushSeconds * 1000,
    };
    await writeFile(path, JSON.stringify(config));
    const daemon = new ServerProcess([process.execPath, require.resolve('statsd/stats.js'), path]);
    try {
      await waitUntil('it to be ready', 50, () => {
        daemon.throwIfEnded();
        return accepts(adminPort);
      });
      return await use({ port, process: daemon, hasFlushedMarker: async () => marked, linesTaken: async () => lines });
    } finally {
      await daemon.kill();
      graphite.close();
    }
  },
};

function accepts(port: number): Promise<boolean> {
  const socket = connect(port, '127.0.0.1');
  return once(socket, 'connect').then(
    () => (socket.destroy(), true),
    () => false,
  );
}
