import { createClient } from 'redis';
import { Connection } from '../clients/http.js';

export const SOCKET_LISTENERS = ['influx', 'graphite', 'graphite-pickle', 'statsd', 'resp'] as const;

export type Ports = Readonly<Record<'http' | (typeof SOCKET_LISTENERS)[number], number>>;

export function withHttp<T>(ports: Ports, use: (http: Connection) => Promise<T>): Promise<T> {
  const http = new Connection(ports.http);
  return use(http).finally(() => http.close());
}

export async function withRedis<T>(
  ports: Ports,
  use: (send: (command: string[]) => Promise<unknown>) => Promise<T>,
): Promise<T> {
  const socket = { host: '127.0.0.1', port: ports.resp, reconnectStrategy: false as const };
  // A failure also rejects the commands, which is where it is reported.
  const client = await createClient({ socket, commandOptions: { timeout: 0 } })
    .on('error', () => {})
    .connect();
  return use((command) => client.sendCommand(command)).finally(() => client.isOpen && client.destroy());
}
