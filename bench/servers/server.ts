import { setTimeout as sleep } from 'node:timers/promises';
import { Connection } from '../clients/http.js';
import { sendShards, type Shard } from '../clients/remote-write.js';
import type { Contender } from './contender.js';
import { freePort, ServerProcess } from './server-process.js';
import { waitUntil } from './waiting.js';

/** One contender's go at one measurement, with a directory that starts empty. */
export interface Trial<Who = Contender> {
  readonly contender: Who;
  readonly dataDir: string;
  readonly profileDir?: string;
  /** Added to the contender's command line. */
  readonly flags?: readonly string[];
}

export interface Server extends Trial {
  readonly http: Connection;
  readonly process: ServerProcess;
}

/** Runs the contender on loopback for as long as `use` takes. */
export function withServer<T>(trial: Trial, use: (server: Server) => Promise<T>): Promise<T> {
  return withKilledServer(trial, async (server) => {
    const result = await use(server);
    server.http.close();
    await server.process.stop();
    return result;
  });
}

/** The same, but it ends by SIGKILL. */
export async function withKilledServer<T>(trial: Trial, use: (server: Server) => Promise<T>): Promise<T> {
  const { contender, flags = [] } = trial;
  const http = new Connection(await freePort());
  const process = new ServerProcess([
    ...contender.commandLine({ ...trial, address: `127.0.0.1:${http.port}` }),
    ...flags,
  ]);
  try {
    await waitUntil('it to be ready', 50, () => {
      process.throwIfEnded();
      return http.get(contender.readyPath).then(
        () => true,
        () => false,
      );
    });
    return await use({ ...trial, http, process });
  } catch (error) {
    // A crash shows first as a broken connection, and says more than that does.
    await sleep(200);
    process.throwIfEnded();
    throw error;
  } finally {
    http.close();
    await process.kill();
  }
}

export async function writeAndCompact({ contender, http, dataDir }: Server, shards: readonly Shard[]): Promise<void> {
  await sendShards(http.port, shards);
  await contender.compact(http, dataDir);
}
