import { createServer } from 'node:net';
import { Connection } from '../api/resp/connection.js';
import { Service } from '../api/resp/service.js';
import type { KeyDefaults } from '../engine/keyspace/defaults.js';
import { bindTcp, GRACE_MS, type OpenListener } from './listener.js';
import type { Settings } from './settings.js';

/** Finds a client that has vanished while it was blocked. */
const KEEP_ALIVE_MS = 5 * 60_000;

export const openResp: OpenListener = async (address, { engine, settings, log }) => {
  const service = new Service(engine, {
    defaults: defaultsOf(settings),
    limits: { ...settings, queryTimeoutMs: settings.queryTimeout },
    token: settings.token,
    report: (error) => log.error(error),
  });
  const connections = new Set<Connection>();
  const options = { allowHalfOpen: true, noDelay: true, keepAlive: true, keepAliveInitialDelay: KEEP_ALIVE_MS };
  const server = createServer(options, (socket) => {
    const connection = new Connection(socket, service);
    connections.add(connection);
    socket.on('close', () => connections.delete(connection));
  });

  const close = async (): Promise<void> => {
    const deadline = setTimeout(() => connections.forEach((connection) => connection.destroy()), GRACE_MS);
    for (const connection of connections) connection.finish();
    await new Promise((resolve) => server.close(resolve));
    clearTimeout(deadline);
  };
  return { address: await bindTcp(server, address, log), close };
};

/** Settings that say nothing are left out, so that they are not stored with every series. */
function defaultsOf(settings: Settings): KeyDefaults {
  return {
    duplicatePolicy: settings.tsDuplicatePolicy,
    compactionPolicy: settings.tsCompactionPolicy ?? [],
    settings: {
      retentionMs: settings.tsRetentionPolicy || undefined,
      encoding: settings.tsEncoding === 'compressed' ? undefined : settings.tsEncoding,
      ignoreMaxTimeDiff: settings.tsIgnoreMaxTimeDiff || undefined,
      ignoreMaxValueDiff: settings.tsIgnoreMaxValDiff || undefined,
    },
  };
}
