import { json, Router, type ErrorRequestHandler } from 'express';
import type { Calendars } from '../../calendar/calendars.js';
import { messageOf, quote } from '../../model/errors.js';
import type { SeriesReader } from '../../model/series-reader.js';
import type { QueryContext } from '../../query/context.js';
import { KeysAsNames } from '../../engine/keys-as-names.js';
import { PointBudget, type QueryLimits } from '../../query/limits.js';
import { sendJson, type JsonText } from '../http/json-reply.js';
import type { QueryQueue } from '../http/query-queue.js';
import { querySignal } from '../http/query-signal.js';
import { HttpError, statusOf } from '../http/status.js';
import { answerLegacyAnnotations } from './annotations.js';
import { answerMetrics, answerPayloadOptions } from './builder.js';
import { answerQuery } from './query.js';
import { answerSearch, answerTagKeys, answerTagValues, answerVariable } from './variables.js';

/** A request carries every dashboard variable with all its chosen values. */
const MAX_BODY_MIB = 8;

const ENDPOINTS: Record<string, (body: unknown, context: QueryContext) => Promise<JsonText>> = {
  '/query': answerQuery,
  '/metrics': answerMetrics,
  '/metric-payload-options': answerPayloadOptions,
  '/variable': answerVariable,
  '/tag-keys': answerTagKeys,
  '/tag-values': answerTagValues,
  '/search': answerSearch,
  '/annotations': answerLegacyAnnotations,
};

export interface GrafanaOptions {
  readonly reader: SeriesReader;
  readonly limits: QueryLimits;
  readonly queue: QueryQueue;
  readonly calendars?: Calendars;
  /** Told of damage, and of any error that nobody foresaw. */
  readonly report?: (error: unknown) => void;
}

/** The Grafana JSON datasource, for the current plugin and the legacy SimpleJSON one. */
export function grafanaRouter({
  reader,
  limits,
  queue,
  calendars,
  report,
}: GrafanaOptions): [Router, ErrorRequestHandler] {
  const router = Router();
  const named = new KeysAsNames(reader);
  const readBody = json({ limit: MAX_BODY_MIB * 2 ** 20, type: () => true });

  router.get('/', (_request, response) => void response.json({ status: 'ok' }));
  for (const [path, answer] of Object.entries(ENDPOINTS)) {
    router.post(path, readBody, async (request, response) => {
      const signal = querySignal(response, limits.queryTimeoutMs);
      const context = { reader: named, limits, budget: new PointBudget(limits), signal, calendars };
      const reply = async (): Promise<void> => sendJson(response, await answer(request.body, context), signal);
      await (answer === answerQuery ? queue.run(reply, signal) : reply());
    });
  }
  router.use(({ method, path }) => {
    const served = `GET / and POST ${Object.keys(ENDPOINTS).join(', ')}`;
    throw new HttpError(404, `the datasource has no ${method} ${quote(path)}; it serves ${served}`);
  });
  // Beside the router and not in it, so that it also answers a refused token.
  return [router, answerErrors(report)];
}

/** A panel shows the `message` of a failed request. */
function answerErrors(report: GrafanaOptions['report']): ErrorRequestHandler {
  // eslint-disable-next-line @typescript-eslint/no-unused-vars -- Express knows an error handler by its four parameters.
  return (error: unknown, _request, response, _next) => {
    const status = statusOf(error);
    if (status === 500) report?.(error);
    if (response.headersSent) response.destroy();
    else response.status(status).json({ message: explain(error) });
  };
}

function explain(error: unknown): string {
  const type = error instanceof Error && 'type' in error ? error.type : undefined;
  if (type === 'entity.too.large') return `the request body is larger than ${MAX_BODY_MIB} MiB`;
  return type === 'entity.parse.failed' ? `the request body is not valid JSON: ${messageOf(error)}` : messageOf(error);
}
