import type { Response } from 'express';
import { InputError, LimitError, messageOf, UnavailableError } from '../../../model/errors.js';
import { EvaluationError } from '../../../promql/index.js';
import { TimeoutError } from '../../../query/limits.js';
import { jsonObject, jsonValues, type JsonText } from '../../http/json-reply.js';
import { CLIENT_CLOSED_REQUEST } from '../../http/query-signal.js';
import { HttpError } from '../../http/status.js';
import { sendPieces } from '../../http/text-reply.js';

/** What a successful request is told. */
export interface Answer {
  readonly data: JsonText;
  readonly warnings?: readonly string[];
  readonly infos?: readonly string[];
}

export const TRUNCATED = 'results truncated due to limit';

const ERROR_TYPES = new Map([
  [404, 'not_found'],
  [406, 'not_acceptable'],
  [CLIENT_CLOSED_REQUEST, 'canceled'],
]);

/** The first `limit` items, with a warning if there are more. */
export function listAnswer<Item>(
  items: readonly Item[],
  limit: number,
  write: (items: readonly Item[]) => JsonText = jsonValues,
): Answer {
  return items.length > limit ? { data: write(items.slice(0, limit)), warnings: [TRUNCATED] } : { data: write(items) };
}

export function sendAnswer(response: Response, { data, warnings, infos }: Answer, signal: AbortSignal): Promise<void> {
  const unlessEmpty = (notes?: readonly string[]): unknown => (notes?.length ? notes : undefined);
  const fields = { status: 'success', warnings: unlessEmpty(warnings), infos: unlessEmpty(infos) };
  return sendPieces(asJson(response), jsonObject(fields, 'data', data), signal);
}

export function sendFailure(response: Response, error: unknown): void {
  const [status, errorType] = classify(error);
  asJson(response.status(status)).end(JSON.stringify({ status: 'error', errorType, error: messageOf(error) }));
}

function classify(error: unknown): [status: number, errorType: string] {
  if (error instanceof HttpError) return [error.status, ERROR_TYPES.get(error.status) ?? 'bad_data'];
  if (error instanceof EvaluationError || error instanceof LimitError) return [422, 'execution'];
  if (error instanceof InputError) return [400, 'bad_data'];
  if (error instanceof TimeoutError) return [503, 'timeout'];
  return error instanceof UnavailableError ? [503, 'unavailable'] : [500, 'internal'];
}

/** Express would add a charset, which Prometheus does not send. */
function asJson(response: Response): Response {
  return response.setHeader('Content-Type', 'application/json').setHeader('X-Content-Type-Options', 'nosniff');
}
