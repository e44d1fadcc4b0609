import type { ServerResponse } from 'node:http';
import { TimeoutError } from '../../query/limits.js';
import { HttpError } from './status.js';

/** The customary status for this in logs and metrics; no client ever sees it. */
export const CLIENT_CLOSED_REQUEST = 499;

/** Aborts when the client leaves or the time is up, so that nobody's query outlives its use. */
export function querySignal(response: ServerResponse, timeoutMs: number, setBy?: string): AbortSignal {
  const controller = new AbortController();
  const timer = setTimeout(() => controller.abort(new TimeoutError(timeoutMs, setBy)), timeoutMs).unref();
  const end = (): void => {
    clearTimeout(timer);
    if (!response.writableFinished) controller.abort(new HttpError(CLIENT_CLOSED_REQUEST, 'the client has left'));
  };
  if (response.closed) end();
  else response.once('close', end);
  return controller.signal;
}
