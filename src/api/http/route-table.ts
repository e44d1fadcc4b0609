import type { Express, RequestHandler } from 'express';
import type { Tokens } from '../tokens.js';
import { refuseWebPages, requireScope, requireToken } from './access.js';
import { allowOrigins } from './cors.js';
import { answerErrors, noteMethod, refuseUnrouted } from './errors.js';
import type { Route, SendError } from './route.js';

/** An API under one path, whose clients want a request that no route took refused in a form of their own. */
export interface Fallback {
  readonly path: string;
  readonly refuse: RequestHandler;
  readonly sendError: SendError;
}

interface TableOptions {
  readonly tokens: Tokens;
  /** Web origins whose pages may call the routes that only read. */
  readonly origins: readonly string[];
  readonly fallbacks: readonly Fallback[];
  /** Told of damage, and of any error that nobody foresaw. */
  readonly report: (error: unknown) => void;
}

/** A route of Express, whose types leave out the way to call it. */
interface Dispatcher {
  readonly dispatch: RequestHandler;
}

const PATTERN_SYNTAX = /[:*{\\]/;

/** Serves the routes, each behind the guards that its scope calls for, and refuses every other request. */
export function serveRoutes(app: Express, routes: readonly Route[], options: TableOptions): void {
  const { tokens, fallbacks, report } = options;
  const cors = allowOrigins(options.origins);
  const guardsOf = ({ method, scope, findSecrets }: Route): RequestHandler[] => {
    if (scope === 'open') return [];
    const access = requireScope(tokens, scope, findSecrets);
    if (scope === 'read') return [cors, access];
    // No GET changes anything.
    return method === 'get' ? [access] : [access, refuseWebPages];
  };

  // Express tries one route's pattern after another, so a path that is spelled just as its route is looked up first.
  const byPath = new Map<string, Dispatcher>();
  app.use((request, response, next) => {
    const route = byPath.get(`${request.method} ${request.path}`);
    if (route) void route.dispatch(request, response, next);
    else next();
  });
  for (const route of routes) {
    const { method, path, handle, sendError } = route;
    const served = app.route(path)[method](guardsOf(route), handle, answerErrors(report, sendError));
    if (!PATTERN_SYNTAX.test(path)) byPath.set(`${method.toUpperCase()} ${path}`, served as unknown as Dispatcher);
  }
  // A preflight carries no credentials.
  const readable = new Set(routes.filter(({ scope }) => scope === 'read').map(({ path }) => path));
  for (const path of readable) app.options(path, cors, (_request, response) => void response.status(204).end());

  for (const { path, refuse, sendError } of fallbacks) {
    app.use(path, cors, requireToken(tokens), refuse, answerErrors(report, sendError));
  }
  app.use(requireToken(tokens));
  for (const { path, method } of routes) app.use(path, noteMethod(method));
  app.use(refuseUnrouted, answerErrors(report));
}
