import { once } from 'node:events';
import type { AddressInfo, Server as SocketServer, Socket } from 'node:net';
import type { Logger } from 'pino';
import type { OwnMetrics } from '../../api/admin/own-metrics.js';
import type { BackupService } from '../../api/admin/backup.js';
import type { StoredCatalog } from '../../catalog/stored-catalog.js';
import type { Engine } from '../../engine/engine.js';
import type { Address } from '../../model/address.js';
import type { Room } from '../../model/room.js';
import type { Mapping } from '../../receivers/mapping/mapping.js';
import type { RecordStore } from '../../records/record-store.js';
import type { Certificate } from './certificate.js';
import type { ListenerName, Settings } from '../settings/settings.js';

/** Leaves time to close the store within the ten seconds that `docker stop` allows. */
export const GRACE_MS = 5000;

/** What every listener has to work with. */
export interface ListenerContext {
  readonly engine: Engine;
  readonly records: RecordStore;
  /** It gives values as JSON has them. */
  readonly catalog: StoredCatalog;
  readonly settings: Settings;
  readonly log: Logger;
  readonly mapping: Mapping;
  /** Aborts when the server begins to stop, for work that would never end by itself. */
  readonly stopping: AbortSignal;
  readonly backups: BackupService;
  readonly sharedPoints?: Room;
  readonly certificate?: Certificate;
  readonly metrics?: OwnMetrics;
  /** Those that are open so far. */
  readonly listeners?: ReadonlyMap<ListenerName, Listener>;
}

/** One protocol's open sockets. */
export interface Listener {
  /** As bound, so never with port 0. */
  readonly address: Address;
  /** Stops taking work, and resolves once the work that it has taken is done or has had its time. */
  close(): Promise<void>;
}

export type OpenListener = (address: Address, context: ListenerContext) => Promise<Listener>;

/** Binds a TCP server. Later errors, such as running out of file descriptors, are logged and end nothing. */
export async function bindTcp(server: SocketServer, { host, port }: Address, log: Logger): Promise<Address> {
  await once(server.listen(port, host), 'listening');
  server.on('error', (error) => log.error(error));
  const bound = server.address() as AddressInfo;
  return { host: bound.address, port: bound.port };
}

/** Gives what closes a server: it waits for the connections, and cuts those that outlast the grace, mid-handshake too. */
export function closerOf(server: SocketServer): () => Promise<void> {
  const sockets = new Set<Socket>();
  server.on('connection', (socket) => sockets.add(socket.on('close', () => sockets.delete(socket))));
  return async () => {
    const deadline = setTimeout(() => sockets.forEach((socket) => socket.destroy()), GRACE_MS);
    await new Promise((resolve) => server.close(resolve));
    clearTimeout(deadline);
  };
}
