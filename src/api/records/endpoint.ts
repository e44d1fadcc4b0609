import type { IncomingMessage } from 'node:http';
import { InputError } from '../../model/errors.js';
import type { RecordStore } from '../../records/record-store.js';
import { readBody, type BodyLimits } from '../http/body.js';
import { jsonValues, sendJson, type JsonText } from '../http/json-reply.js';
import type { QueryQueue } from '../http/query-queue.js';
import { querySignal } from '../http/query-signal.js';
import type { Route, SendError } from '../http/route.js';
import { HttpError } from '../http/status.js';
import { Call } from './call.js';

export interface RecordOptions {
  readonly records: RecordStore;
  readonly limits: BodyLimits & { readonly queryTimeoutMs: number; readonly maxSubscribers: number };
  /** Aborts when the server begins to stop. */
  readonly stopping: AbortSignal;
}

/** A route whose answer is one JSON object. */
export interface Endpoint extends Pick<Route, 'method' | 'path' | 'scope'> {
  /** Besides `namespace`, and the names in its path. */
  readonly parameters?: readonly string[];
  readonly takesBody?: boolean;
  readonly answer: (call: Call) => Promise<object>;
}

export function reading(path: string, parameters: readonly string[], answer: Endpoint['answer']): Endpoint {
  return { method: 'get', path, scope: 'read', parameters, answer };
}

export const sendError: SendError = (response, status, error) => void response.status(status).json({ error });

export function routeOf(endpoint: Endpoint, { records, limits }: RecordOptions, reads: QueryQueue): Route {
  const { method, path, scope, parameters = [] } = endpoint;
  const handle: Route['handle'] = async (request, response) => {
    if (method !== 'get' && !endpoint.takesBody) await refuseBody(request, limits);
    const call = new Call(request, parameters, records, limits);
    // A slow sender is to hold no turn.
    if (scope === 'read' && endpoint.takesBody) await call.body();
    const signal = (): AbortSignal => querySignal(response, limits.queryTimeoutMs);
    const reply = async (): Promise<void> => {
      const answer = await endpoint.answer(call);
      response.set('X-Content-Type-Options', 'nosniff');
      await sendJson(response, inPieces(answer), signal());
    };
    await (scope === 'read' ? reads.run(reply, signal()) : reply());
  };
  return { method, path, scope, handle, sendError };
}

/** A bound that was sent in the body and passed over would delete more than was meant. */
async function refuseBody(request: IncomingMessage, { maxRequestBytes }: BodyLimits): Promise<void> {
  const body = (await readBody(request, maxRequestBytes)).toString().trim();
  if (body !== '' && body !== '{}') throw new InputError('this request takes no body: put its parameters in the URL');
}

export function found<Value>(value: Value | undefined, absence: string): Value {
  if (value === undefined) throw new HttpError(404, absence);
  return value;
}

function* inPieces(answer: object): JsonText {
  let separator = '{';
  for (const [key, value] of Object.entries(answer)) {
    yield `${separator}"${key}":`;
    yield* Array.isArray(value) ? jsonValues(value) : [JSON.stringify(value ?? null)];
    separator = ',';
  }
  yield '}';
}
