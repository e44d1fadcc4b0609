import { createServer, type Socket } from 'node:net';
import { createServer as createSecureServer } from 'node:tls';
import { COMMANDS } from '../../api/resp/command-table.js';
import { Connection } from '../../api/resp/connection.js';
import { Service } from '../../api/resp/session/service.js';
import type { KeyDefaults } from '../../engine/keyspace/defaults.js';
import { tokensOf } from '../settings/access-settings.js';
import { bindTcp, closerOf, type OpenListener } from './listener.js';
import type { Settings } from '../settings/settings.js';
import { Roster } from './roster.js';

/** Finds a client that has vanished while it was blocked. */
const KEEP_ALIVE_MS = 5 * 60_000;

export const openResp: OpenListener = async (address, { engine, settings, log, certificate, sharedPoints }) => {
  const service = new Service(engine, COMMANDS, {
    defaults: defaultsOf(settings),
    limits: { ...settings, queryTimeoutMs: settings.queryTimeout, sharedPoints },
    tokens: tokensOf(settings),
    report: (error) => log.error(error),
  });
  const connections = new Set<Connection>();
  const options = { allowHalfOpen: true, noDelay: true, keepAlive: true, keepAliveInitialDelay: KEEP_ALIVE_MS };
  const accept = (socket: Socket): void => {
    if (socket.destroyed) return;
    const connection = new Connection(socket, service);
    connections.add(connection);
    socket.on('close', () => connections.delete(connection));
  };
  const server = certificate?.secure(createSecureServer(options, accept)) ?? createServer(options, accept);
  new Roster(server, { limit: settings.maxConnections, onRefusal: () => service.intake.tally('connections_refused') });
  const closeServer = closerOf(server);

  const close = (): Promise<void> => {
    for (const connection of connections) connection.finish();
    return closeServer();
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
