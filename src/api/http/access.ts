import { isIP } from 'node:net';
import type { Request, RequestHandler, Response } from 'express';
import type { Grant, Tokens, TokenScope } from '../tokens.js';
import type { FindSecrets } from './route.js';
import { HttpError } from './status.js';

/** Lets through requests that carry a token with the scope. */
export function requireScope(tokens: Tokens, scope: TokenScope, findSecrets = authorizationSecrets): RequestHandler {
  return (request, response, next) => {
    checkScope(request, response, tokens, scope, findSecrets);
    next();
  };
}

/** Also for a route whose body can ask for more than the route's own scope. */
export function checkScope(
  request: Request,
  response: Response,
  tokens: Tokens,
  scope: TokenScope,
  findSecrets = authorizationSecrets,
): void {
  if (!tokens.required || authenticate(request, response, tokens, findSecrets).some((grant) => grant.has(scope)))
    return;
  throw new HttpError(403, `this token does not have the scope ${scope}`);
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
  // Basic would make a browser open its own dialog over the web page, which asks for the token itself.
  const scheme = request.get('X-Requested-With') === 'fetch' ? 'Bearer' : 'Basic';
  response.set('WWW-Authenticate', `${scheme} realm="Gaugehouse", charset="UTF-8"`);
  const problem = offered.length > 0 ? 'the token is wrong' : 'this server needs its --token';
  throw new HttpError(401, `${problem}: send it as a Bearer token, or as the password of Basic authentication`);
}

/** A Bearer token, the password of Basic authentication, or as Influx has it, `Token SECRET` or `Token USER:SECRET`. */
export function authorizationSecrets({ headers }: Request): Buffer[] {
  const [, scheme, credentials] = /^(bearer|basic|token) +(.+)$/i.exec(headers.authorization ?? '') ?? [];
  if (!scheme) return [];
  // Node reads a header's bytes as Latin-1.
  const isBasic = scheme.toLowerCase() === 'basic';
  const whole = Buffer.from(credentials, isBasic ? 'base64' : 'latin1');
  if (scheme.toLowerCase() === 'bearer') return [whole];
  const password = whole.subarray(whole.indexOf(':') + 1);
  return isBasic ? [password] : [whole, password];
}

/**
 * Any web page can make its visitor's browser call a server on loopback, stored passwords included. Browsers mark
 * every such request but a GET with `Origin`, and say in `Sec-Fetch-Site` where a GET comes from. No other client does.
 */
export const refuseWebPages: RequestHandler = (request, _response, next) => {
  const { origin, 'sec-fetch-site': site } = request.headers;
  const isForeign = site === 'cross-site' || site === 'same-site' || (origin !== undefined && !isOwn(origin, request));
  if (isForeign) throw new HttpError(403, 'this route takes no request from a web page of another origin');
  next();
};

/** A page can point its own host name at this server, so an origin that equals `Host` proves nothing if it is a name. */
function isOwn(origin: string, { protocol, headers, hostname }: Request): boolean {
  if (origin !== `${protocol}://${headers.host}`) return false;
  return hostname === 'localhost' || isIP(String(hostname).replace(/^\[|\]$/g, '')) !== 0;
}
