import { resolveLibrarySettings, type ServerOptions } from './server/settings/configuration.js';
import { openServer, type Server } from './server/server.js';

export type { Server, ServerOptions };

/** Starts a server in this process. It reads no environment variable and handles no signal. */
export async function startServer(options: ServerOptions = {}): Promise<Server> {
  const { valueTypes, ...flags } = options;
  return openServer(resolveLibrarySettings(flags), { valueTypes });
}
