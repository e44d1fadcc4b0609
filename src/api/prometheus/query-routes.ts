import type { Request, Response } from 'express';
import type { Engine } from '../../engine/engine.js';
import { quote } from '../../model/errors.js';
import type { QueryLimits } from '../../query/limits.js';
import type { BodyLimits } from '../http/body.js';
import { holdingsOf } from '../http/holdings.js';
import { QueryQueue } from '../http/query-queue.js';
import { querySignal } from '../http/query-signal.js';
import type { Route } from '../http/route.js';
import { HttpError, statusOf } from '../http/status.js';
import { CARDINALITY_ENDPOINT } from './query-api/cardinality.js';
import { DELETION_ENDPOINTS } from './query-api/deletion.js';
import type { Call, Endpoint } from './query-api/endpoint.js';
import { sendAnswer, sendFailure } from './query-api/envelope.js';
import { EXEMPLARS_ENDPOINT } from './query-api/exemplars.js';
import { federate } from './query-api/federation/federate.js';
import { readForm } from './query-api/form.js';
import { LOOKUP_ENDPOINTS } from './query-api/lookups.js';
import { METADATA_ENDPOINT } from './query-api/metadata.js';
import { ParameterError, Parameters } from './query-api/parameters.js';
import { QUERY_ENDPOINTS } from './query-api/queries.js';
import { STATUS_ENDPOINTS } from './query-api/status.js';

const READING: readonly Endpoint[] = [
  ...QUERY_ENDPOINTS,
  ...LOOKUP_ENDPOINTS,
  ...STATUS_ENDPOINTS,
  CARDINALITY_ENDPOINT,
  METADATA_ENDPOINT,
  EXEMPLARS_ENDPOINT,
];

interface QueryApiOptions {
  readonly engine: Engine;
  readonly limits: QueryLimits & BodyLimits;
  readonly queue: QueryQueue;
  /** Told of damage, and of any error that nobody foresaw. */
  readonly report: (error: unknown) => void;
}

/** Prometheus's HTTP API. */
export function queryApiRoutes(options: QueryApiOptions): Route[] {
  const lookups = QueryQueue.forLookups();
  const routesOf = (endpoints: readonly Endpoint[], scope: Route['scope'], methods: Route['method'][]): Route[] =>
    endpoints.flatMap((endpoint) =>
      methods.map((method) => ({
        method,
        path: `/api/v1${endpoint.path}`,
        scope,
        handle: inEnvelope(endpoint, endpoint.queued ? options.queue : lookups, options),
      })),
    );
  return [
    ...routesOf(READING, 'read', ['get', 'post']),
    federation(options),
    ...routesOf(DELETION_ENDPOINTS, 'admin', ['post', 'put']),
  ];
}

function federation(options: QueryApiOptions): Route {
  const handle: Route['handle'] = async (request, response) => {
    const call = await readCall(request, response, options);
    await options.queue.run(() => federate(call, response), call.signal);
  };
  return { method: 'get', path: '/federate', scope: 'read', handle };
}

function inEnvelope({ answer }: Endpoint, queue: QueryQueue, options: QueryApiOptions): Route['handle'] {
  return async (request, response) => {
    try {
      const { accept = '*/*' } = request.headers;
      if (accept !== '*/*' && accept !== 'application/json' && !request.accepts('json')) {
        throw new HttpError(406, `the answer is application/json, not ${quote(accept)}`);
      }
      const call = await readCall(request, response, options);
      // The turn lasts until the answer is sent, since its memory does.
      const reply = async (): Promise<void> => {
        const answered = await answer(call);
        if (answered) await sendAnswer(response, answered, call.signal);
        else response.status(204).end();
      };
      await queue.run(reply, call.signal);
    } catch (error) {
      if (statusOf(error) === 500) options.report(error);
      if (response.headersSent) response.destroy();
      else sendFailure(response, error);
    }
  };
}

async function readCall(request: Request, response: Response, { engine, limits }: QueryApiOptions): Promise<Call> {
  const arrival = performance.now();
  const parameters = new Parameters(await readForm(request, limits.maxRequestBytes));
  const timeout = parameters.duration('timeout') ?? Infinity;
  if (timeout <= 0) throw new ParameterError('timeout', 'it must be above 0');
  const signal =
    timeout < limits.queryTimeoutMs
      ? querySignal(response, timeout, 'its timeout parameter')
      : querySignal(response, limits.queryTimeoutMs);
  return {
    engine,
    reader: engine.reader,
    limits,
    budget: holdingsOf(request).pointBudget(limits),
    request,
    parameters,
    signal,
    arrival,
  };
}
