import type { Response } from 'express';
import type { SendError } from '../http/route.js';

/** Clients decide by this which API to speak. 1.8 is the version that has both `/write` and `/api/v2/write`. */
export const INFLUX_VERSION = '1.8.0';
export const VERSION_HEADER = { 'X-Influxdb-Version': INFLUX_VERSION };

const RETRY_AFTER_SECONDS = '5';

export function sendJson(response: Response, status: number, body: object): void {
  if (status === 503) response.set('Retry-After', RETRY_AFTER_SECONDS);
  response.status(status).set(VERSION_HEADER).set('X-Content-Type-Options', 'nosniff').json(body);
}

/** The form of v1 and v3. It is JSON, since Telegraf sends a batch again for ever if it cannot read the refusal. */
export const sendError: SendError = (response, status, message) => {
  // Telegraf retries on these words wherever they stand, and a refused log line could hold them.
  sendJson(response, status, { error: message.replaceAll('database not found', 'database-not-found') });
};

const V2_CODES: Partial<Record<number, string>> = {
  400: 'invalid',
  401: 'unauthorized',
  403: 'forbidden',
  413: 'request too large',
  415: 'unsupported media type',
  503: 'unavailable',
};

export const sendV2Error: SendError = (response, status, message) => {
  sendJson(response, status, { code: V2_CODES[status] ?? 'internal error', message });
};
