import type { Request, RequestHandler } from 'express';
import { isToken } from '../token.js';
import { HttpError } from './status.js';

/** Whatever in a request may be meant as the token. */
export type FindSecrets = (request: Request) => Buffer[];

/** Lets through requests that carry the token. */
export function requireToken(token: string, findSecrets: FindSecrets = authorizationSecrets): RequestHandler {
  return (request, response, next) => {
    const offered = findSecrets(request);
    if (offered.some((secret) => isToken(secret, token))) return next();
    response.set('WWW-Authenticate', 'Basic realm="Gaugehouse", charset="UTF-8"');
    const problem = offered.length > 0 ? 'the token is wrong' : 'this server needs its --token';
    next(new HttpError(401, `${problem}: send it as a Bearer token, or as the password of Basic authentication`));
  };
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
