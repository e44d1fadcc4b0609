import { createHash, timingSafeEqual } from 'node:crypto';
import type { RequestHandler } from 'express';
import { HttpError } from './status.js';

/** Lets through requests that carry the token, as a Bearer token or as the password of Basic authentication. */
export function requireToken(token: string): RequestHandler {
  const expected = digest(Buffer.from(token));
  return (request, response, next) => {
    const offered = secretIn(request.headers.authorization ?? '');
    if (offered && timingSafeEqual(digest(offered), expected)) return next();
    response.set('WWW-Authenticate', 'Basic realm="Gaugehouse", charset="UTF-8"');
    const problem = offered ? 'the token is wrong' : 'this server needs its --token';
    next(new HttpError(401, `${problem}: send it as a Bearer token, or as the password of Basic authentication`));
  };
}

/** Digests are of one length, so comparing them takes the same time whatever was offered. */
function digest(secret: Buffer): Buffer {
  return createHash('sha256').update(secret).digest();
}

function secretIn(authorization: string): Buffer | undefined {
  const [, scheme, credentials] = /^(bearer|basic) +(.+)$/i.exec(authorization) ?? [];
  if (!scheme) return undefined;
  // Node reads a header's bytes as Latin-1.
  if (scheme.toLowerCase() === 'bearer') return Buffer.from(credentials, 'latin1');
  const userAndPassword = Buffer.from(credentials, 'base64');
  return userAndPassword.subarray(userAndPassword.indexOf(':') + 1);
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
