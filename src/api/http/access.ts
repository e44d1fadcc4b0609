import type { Request, RequestHandler, Response } from 'express';
import type { Grant, Tokens, TokenScope } from '../tokens.js';
import type { FindSecrets } from './route.js';
import { HttpError } from './status.js';

/** Lets through requests that carry a token with the scope. */
export function requireScope(tokens: Tokens, scope: TokenScope, findSecrets = authorizationSecrets): RequestHandler {
  return (request, response, next) => {
    if (!tokens.required) return next();
    if (authenticate(request, response, tokens, findSecrets).some((grant) => grant.has(scope))) return next();
    throw new HttpError(403, `this token does not have the scope ${scope}`);
  };
}

/** Lets through requests that carry a token, whatever its scope. */
export function requireToken(tokens: Tokens): RequestHandler {
  return (request, response, next) => {
    if (tokens.required) authenticate(request, response, tokens, authorizationSecrets);
    next();
  };
}

function authenticate(request: Request, response: Response, tokens: Tokens, findSecrets: FindSecrets): Grant[] {
  const offered = findSecrets(request);
  const grants = offered.flatMap((secret) => tokens.grantOf(secret) ?? []);
  if (grants.length > 0) return grants;
  response.set('WWW-Authenticate', 'Basic realm="Gaugehouse", charset="UTF-8"');
  const problem = offered.length > 0 ? 'the token is wrong' : 'this server needs its --token';
  throw new HttpError(401, `${problem}: send it as a Bearer token, or as the password of Basic authentication`);
}

/** A Bearer token, or the password of Basic authentication. */
export function authorizationSecrets({ headers }: Request): Buffer[] {
  const [, scheme, credentials] = /^(bearer|basic) +(.+)$/i.exec(headers.authorization ?? '') ?? [];
  if (!scheme) return [];
  // Node reads a header's bytes as Latin-1.
  if (scheme.toLowerCase() === 'bearer') return [Buffer.from(credentials, 'latin1')];
  const userAndPassword = Buffer.from(credentials, 'base64');
  return [userAndPassword.subarray(userAndPassword.indexOf(':') + 1)];
}

/**
 * Any web page can make its visitor's browser POST to a server on loopback, stored passwords included. Browsers mark
 * every such request with `Origin`, and no other client does. Comparing it with `Host` would not be enough, since a
 * page can point its own host name at this server.
 */
export const refuseWebPages: RequestHandler = (request, _response, next) => {
  if (request.headers.origin === undefined) return next();
  next(new HttpError(403, 'this route takes no request from a web page, and this one has an Origin header'));
};
