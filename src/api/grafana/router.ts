import type { Request } from 'express';
import type { Calendars } from '../../calendar/calendars.js';
import { quote } from '../../model/errors.js';
import type { SeriesReader } from '../../model/series-reader.js';
import { KeysAsNames } from '../../engine/series/keys-as-names.js';
import type { QueryLimits } from '../../query/limits.js';
import type { RecordStore } from '../../records/record-store.js';
import { readBody } from '../http/body.js';
import { decompress } from '../http/content-encoding.js';
import { holdingsOf } from '../http/holdings.js';
import { sendJson, type JsonText } from '../http/json-reply.js';
import { jsonTextOf, parseJson } from '../http/json-text.js';
import { QueryQueue } from '../http/query-queue.js';
import { querySignal } from '../http/query-signal.js';
import type { Fallback } from '../http/route-table.js';
import type { Route, SendError } from '../http/route.js';
import { HttpError } from '../http/status.js';
import { answerMetrics, answerPayloadOptions } from './builder.js';
import { answerLegacyAnnotations } from './legacy-annotations.js';
import { answerQuery, asksForRecords } from './query.js';
import type { RecordContext } from './record-histories.js';
import { answerSearch, answerTagKeys, answerTagValues, answerVariable } from './variables.js';

const PREFIX = '/grafana';

/** A request carries every dashboard variable with all its chosen values. */
const MAX_BODY_MIB = 8;

const ENDPOINTS: Record<string, (body: unknown, context: RecordContext) => Promise<JsonText>> = {
  '/query': answerQuery,
  '/metrics': answerMetrics,
  '/metric-payload-options': answerPayloadOptions,
  '/variable': answerVariable,
  '/tag-keys': answerTagKeys,
  '/tag-values': answerTagValues,
  '/search': answerSearch,
  '/annotations': answerLegacyAnnotations,
};

interface GrafanaOptions {
  readonly reader: SeriesReader;
  readonly records: RecordStore;
  readonly limits: QueryLimits;
  readonly queue: QueryQueue;
  readonly calendars?: Calendars;
}

/** A panel shows the `message` of a failed request. */
const sendError: SendError = (response, status, message) => void response.status(status).json({ message });

/** The Grafana JSON datasource, for the current plugin and the legacy SimpleJSON one. */
export function grafanaRoutes({ reader, records, limits, queue, calendars }: GrafanaOptions): Route[] {
  const named = new KeysAsNames(reader);
  const lookups = QueryQueue.forLookups();
  // A database that hangs is to hold up no query of series.
  const recordQueue = QueryQueue.forLookups();
  const endpoints = Object.entries(ENDPOINTS).map(([path, answer]): Route => {
    const handle: Route['handle'] = async (request, response) => {
      const body = await readJson(request);
      const signal = querySignal(response, limits.queryTimeoutMs);
      const budget = holdingsOf(request).pointBudget(limits);
      const context = { reader: named, records, limits, budget, signal, calendars };
      const reply = async (): Promise<void> => sendJson(response, await answer(body, context), signal);
      await (answer !== answerQuery ? lookups : asksForRecords(body) ? recordQueue : queue).run(reply, signal);
    };
    return { method: 'post', path: PREFIX + path, scope: 'read', handle, sendError };
  });
  const test: Route['handle'] = (_request, response) => void response.json({ status: 'ok' });
  return [{ method: 'get', path: `${PREFIX}/`, scope: 'read', handle: test, sendError }, ...endpoints];
}

export const grafanaFallback: Fallback = {
  path: PREFIX,
  sendError,
  refuse({ method, path }) {
    const served = `GET / and POST ${Object.keys(ENDPOINTS).join(', ')}`;
    throw new HttpError(404, `the datasource has no ${method} ${quote(path)}; it serves ${served}`);
  },
};

async function readJson(request: Request): Promise<unknown> {
  const [maxBytes, tooLarge] = [MAX_BODY_MIB * 2 ** 20, `the request body is larger than ${MAX_BODY_MIB} MiB`];
  const sent = await readBody(request, maxBytes, tooLarge);
  const text = await jsonTextOf(request, await decompress(request, sent, maxBytes, `decompressed, ${tooLarge}`));
  return text.trim() === '' ? {} : parseJson(text);
}
