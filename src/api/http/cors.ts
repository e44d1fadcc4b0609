import type { RequestHandler } from 'express';

const PREFLIGHT_SECONDS = 600;

/** Lets pages from the listed origins make queries, as Grafana's browser access mode does. */
export function allowOrigins(allowedOrigins: readonly string[]): RequestHandler {
  const allowed = new Set(allowedOrigins.map(normalize));
  return (request, response, next) => {
    const { origin } = request.headers;
    if (allowed.size > 0) response.vary('Origin');
    if (origin === undefined || !allowed.has(normalize(origin))) return next();
    response.set({ 'Access-Control-Allow-Origin': origin, 'Access-Control-Allow-Credentials': 'true' });
    if (request.method !== 'OPTIONS') return next();
    // A preflight carries no credentials, so it is answered ahead of the token check.
    response.vary('Access-Control-Request-Headers').set({
      'Access-Control-Allow-Methods': 'GET, POST',
      'Access-Control-Allow-Headers': request.get('Access-Control-Request-Headers') ?? 'Authorization, Content-Type',
      'Access-Control-Max-Age': String(PREFLIGHT_SECONDS),
    });
    response.status(204).end();
  };
}

function normalize(origin: string): string {
  return origin.trim().toLowerCase().replace(/\/$/, '');
}
