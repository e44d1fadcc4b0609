import type { Request, Response } from 'express';
import type { EntryPage, Schema, SchemaDeclaration } from '../../catalog/model/interface.js';
import { readChanges, takeDataAway } from '../../catalog/model/changes.js';
import { noEntry } from '../../catalog/model/entries.js';
import { AbsenceError, readMap } from '../../catalog/model/input.js';
import { noSchema } from '../../catalog/model/schemas.js';
import type { StoredCatalog } from '../../catalog/stored-catalog.js';
import { InputError, quote } from '../../model/errors.js';
import { checkScope } from '../http/access.js';
import { readBody, type BodyLimits } from '../http/body.js';
import { sendJson } from '../http/json-reply.js';
import { readParameters } from '../http/parameters.js';
import { QueryQueue } from '../http/query-queue.js';
import { querySignal } from '../http/query-signal.js';
import { parametersOf, type Route } from '../http/route.js';
import { HttpError } from '../http/status.js';
import { sendError } from '../records/endpoint.js';
import { readJsonText } from '../records/json-body.js';
import type { Tokens } from '../tokens.js';
import { orderedJson, parseOrderedJson } from './ordered-json.js';

const CATALOG_PATH = '/api/v1/catalog';

const PAGING = ['cursor', 'limit'];
/** Lets a search name an attribute that is called like one of its parameters. */
const ATTRIBUTE_PREFIX = 'attribute.';

type Names = Record<'schema' | 'entry' | 'series', string>;
type Answer = (request: Request, response: Response) => Promise<unknown>;

/** The catalog checks all that it is given, so requests are handed over as they come. */
export function catalogRoutes(
  catalog: StoredCatalog,
  limits: BodyLimits & { readonly queryTimeoutMs: number },
  tokens: Tokens,
): Route[] {
  const reads = QueryQueue.forLookups();
  const reply = async (answer: Answer, request: Request, response: Response): Promise<void> => {
    const answered = await answer(request, response).catch((error: unknown) => {
      const isInUrl = error instanceof AbsenceError && error.subject in request.params;
      throw isInUrl ? new HttpError(404, error.message) : error;
    });
    response.set('X-Content-Type-Options', 'nosniff');
    await sendJson(response, orderedJson(answered), querySignal(response, limits.queryTimeoutMs));
  };
  const route = (method: Route['method'], path: string, answer: Answer): Route => ({
    method,
    path: CATALOG_PATH + path,
    scope: method === 'get' ? 'read' : method === 'delete' && path.startsWith('/entries') ? 'admin' : 'write',
    sendError,
    handle: (request, response) =>
      method === 'get'
        ? reads.run(() => reply(answer, request, response), querySignal(response, limits.queryTimeoutMs))
        : reply(answer, request, response),
  });
  const get = (path: string, known: string[], answer: (names: Names, options: object) => Promise<unknown>): Route =>
    route('get', path, async (request) => answer(request.params as Names, optionsOf(request, known)));
  const readJson = async (request: Request): Promise<unknown> => parseOrderedJson(await readJsonText(request, limits));
  const applying =
    (readInput: (request: Request) => Promise<unknown>): Answer =>
    async (request, response) => {
      const changes = await readChanges(await readInput(request));
      if (takeDataAway(changes)) checkScope(request, response, tokens, 'admin');
      return { effects: await catalog.make(changes) };
    };
  const changing = (path: string, bounds: string[]): Route[] =>
    (['put', 'patch', 'delete'] as const).map((op) =>
      route(
        op,
        path,
        applying(async (request) => {
          const options = optionsOf(request, op === 'delete' ? bounds : []);
          if (op !== 'delete') return [{ op, ...request.params, value: await readJson(request) }];
          // A range that was sent there and passed over would delete more than was meant.
          if ((await readBody(request, limits.maxRequestBytes)).length > 0)
            throw new InputError('DELETE takes no body');
          return [{ op, ...request.params, ...options }];
        }),
      ),
    );

  return [
    get('/schemas', [], async () => ({ schemas: await catalog.schemaNames() })),
    get('/schemas/:schema', [], async ({ schema }) =>
      withOrder((await catalog.schema(schema)) ?? fail(noSchema(schema))),
    ),
    ...changing('/schemas/:schema', []),
    get('/entries', PAGING, (_, page) => catalog.children(undefined, page).then(withCursor)),
    get('/entries/:entry', [], async ({ entry }) => (await catalog.entry(entry)) ?? fail(noEntry(entry))),
    ...changing('/entries/:entry', ['recursive']),
    get('/entries/:entry/children', PAGING, ({ entry }, page) => catalog.children(entry, page).then(withCursor)),
    get('/entries/:entry/series/:series', ['from', 'to', 'as', 'after', 'limit'], ({ entry, series }, options) =>
      catalog.read(entry, series, options),
    ),
    ...changing('/entries/:entry/series/:series', ['from', 'to']),
    route('get', '/find', async (request) => withCursor(await catalog.find(...readSearch(request)))),
    route(
      'post',
      '/apply',
      applying(async (request) => {
        optionsOf(request, []);
        return readJson(request);
      }),
    ),
  ];
}

function fail(error: Error): never {
  throw error;
}

function optionsOf(request: Request, names: readonly string[]): object {
  const given = parametersOf(request);
  if (names.length === 0 && given.size > 0) throw new InputError('this request takes no parameters');
  return Object.fromEntries(readParameters(given.toString(), Buffer.alloc(0), names));
}

function readSearch(request: Request): [attributes: Map<string, string>, page: object] {
  const [attributes, page] = [new Map<string, string>(), new Map<string, string>()];
  for (const [parameter, value] of parametersOf(request)) {
    const name = parameter.startsWith(ATTRIBUTE_PREFIX) ? parameter.slice(ATTRIBUTE_PREFIX.length) : parameter;
    const given = PAGING.includes(parameter) ? page : attributes;
    if (given.has(name)) throw new InputError(`${quote(name)} is given twice`);
    given.set(name, value);
  }
  return [attributes, Object.fromEntries(page)];
}

function withCursor({ entries, cursor }: EntryPage): object {
  return { entries, cursor: cursor ?? null };
}

/** Many clients would lose the order of an object, or of names like `2024` in one. */
function withOrder(schema: Schema): object {
  const orderOf = ({ attributes, series }: Pick<SchemaDeclaration, 'attributes' | 'series'>): object => ({
    attributes: [...readMap(attributes ?? {}).keys()],
    series: [...readMap(series ?? {}).keys()],
  });
  const { declared, ...effective } = schema;
  return { ...effective, order: orderOf(schema), declared: { ...declared, order: orderOf(declared) } };
}
