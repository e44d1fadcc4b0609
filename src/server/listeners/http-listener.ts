import { createServer, IncomingMessage, ServerResponse, type Server, type ServerOptions } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import type { Express } from 'express';
import { makeHttpApp } from './http-app.js';
import { watchConnections } from './http-connections.js';
import { bindTcp, closerOf, type OpenListener } from './listener.js';

/** Longer than Prometheus keeps an idle connection, so that it never writes to one that is just being closed. */
const KEEP_ALIVE_MS = 6 * 60_000;
const IDLE_CHECK_MS = 20;
/** A GET request carries its query in the URL, with all the values of a dashboard's variables. */
const MAX_HEADER_BYTES = 1 << 20;

export const openHttp: OpenListener = async (address, context) => {
  const app = await makeHttpApp(context);
  const options = { keepAliveTimeout: KEEP_ALIVE_MS, maxHeaderSize: MAX_HEADER_BYTES, ...messageClassesOf(app) };
  const server = context.certificate?.secure(createSecureServer(options, app)) ?? createServer(options, app);
  const onRefusal = (): void => context.engine.intake('http').tally('connections_refused');
  watchConnections(server, { limit: context.settings.maxConnections, onRefusal });
  const close = closerOf(server);
  return { address: await bindTcp(server, address, context.log), close: () => drain(server, close) };
};

/** Requests and responses that are born with Express's methods. It would change each one's prototype, which slows all code that touches it. */
function messageClassesOf(app: Express): ServerOptions {
  class AppRequest extends IncomingMessage {}
  class AppResponse<Request extends IncomingMessage> extends ServerResponse<Request> {}
  app.request = Object.setPrototypeOf(AppRequest.prototype, app.request) as Express['request'];
  app.response = Object.setPrototypeOf(AppResponse.prototype, app.response) as Express['response'];
  return { IncomingMessage: AppRequest, ServerResponse: AppResponse };
}

/** Lets the requests in flight finish, for a while, and ends each connection as it falls idle. */
async function drain(server: Server, close: () => Promise<void>): Promise<void> {
  server.prependListener('request', (_request, response) => response.setHeader('Connection', 'close'));
  const idleCheck = setInterval(() => server.closeIdleConnections(), IDLE_CHECK_MS);
  await close();
  clearInterval(idleCheck);
}
