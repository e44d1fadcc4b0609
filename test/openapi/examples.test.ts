import { beforeAll, describe, expect, test } from 'vitest';
import { scratchDirectory } from '../support/programs.js';
import { serve } from '../support/server.js';
import { exampleOf, faultsOf, itemsOf, OPERATIONS } from './description.js';

const SCOPES = ['read', 'write', 'admin'];
const tokenOf = (scope) => `secret-to-${scope}`;
const named = (operations) => operations.map((operation) => [operation.name, operation]);
const operationOf = (id) => OPERATIONS.find(({ operationId }) => operationId === id);

let server;
beforeAll(async () => {
  const tokens = JSON.stringify(SCOPES.map((scope) => ({ scope, token: tokenOf(scope) })));
  server = await serve(['--tokens', tokens, '--backup-dir', scratchDirectory()]);
});

/** Sends an operation's example, with some changes, and holds the reply to what the file says of its status. */
async function send(operation, { scope = operation.scope, type, ...changes } = {}) {
  const { method, path, query, headers, body } = { ...exampleOf(operation, type), ...changes };
  const token = scope !== 'open' && { authorization: `Bearer ${tokenOf(scope)}` };
  const response = await fetch(`${server.url}${path}?${query}`, { method, body, headers: { ...headers, ...token } });
  const { status } = response;
  const [replyType] = response.headers.get('content-type').split(';');
  const text = replyType === 'text/event-stream' ? await firstEvent(response) : await response.text();
  const { content } = operation.responses[status] ?? operation.responses.default;
  expect(Object.keys(content), `${status} ${text.slice(0, 200)}`).toContain(replyType);

  const { schema = {}, example, 'x-itemSchema': itemSchema } = content[replyType];
  const reply = replyType === 'application/json' ? JSON.parse(text) : text;
  expect(faultsOf(reply, schema), text.slice(0, 500)).toEqual([]);
  if (!itemSchema) return { status, text, reply, example };
  for (const item of itemsOf(text)) expect(faultsOf(item, itemSchema)).toEqual([]);
  return { status, text, reply: itemsOf(text), example: itemsOf(example) };
}

async function firstEvent({ body }) {
  let text = '';
  for await (const piece of body.pipeThrough(new TextDecoderStream())) {
    if (itemsOf((text += piece)).length > 0) break;
  }
  return text;
}

describe('the examples, one after another', () => {
  const deletions = OPERATIONS.filter(({ method }) => method === 'DELETE');
  const inOrder = [...OPERATIONS.filter((operation) => !deletions.includes(operation)), ...deletions.toReversed()];

  test.each(named(inOrder))('%s', async (_, operation) => {
    for (const type of operation.requestBody ? Object.keys(operation.requestBody.content) : [undefined]) {
      const { status, text, reply, example } = await send(operation, { type });
      expect(status, text.slice(0, 200)).toBe(200);
      if (example !== undefined) expect(reply).toEqual(example);
    }
  });
});

describe('refusals', () => {
  test.each(named(OPERATIONS.filter(({ scope }) => scope !== 'open')))('%s needs its scope', async (_, operation) => {
    expect((await send(operation, { scope: 'open' })).status).toBe(401);
    for (const scope of ['read', 'write'].filter((scope) => scope !== operation.scope)) {
      expect((await send(operation, { scope })).status).toBe(403);
    }
  });

  test.each(named(OPERATIONS.filter(({ responses }) => responses[404])))('%s misses what is gone', async (_, one) => {
    expect((await send(one)).status).toBe(404);
  });

  test('an import with a bad line is a 422, and is listed', async () => {
    expect((await send(operationOf('importSamples'), { body: 'no JSON\n' })).status).toBe(422);
    expect((await send(operationOf('listRefusals'))).reply.refusals).toHaveLength(1);
  });
});

// A route that refuses an unknown parameter lists those that it knows.
describe('the parameters are all that the server knows', () => {
  const namesOf = ({ parameters, requestBody }) => {
    const form = requestBody?.content['application/x-www-form-urlencoded'];
    const inQuery = parameters.filter((parameter) => parameter.in === 'query').map(({ name }) => name);
    return [...inQuery, ...Object.keys(form?.schema.properties ?? {})];
  };
  // To a search, any name is an attribute's.
  const listing = OPERATIONS.filter((one) => namesOf(one).length > 0 && one.operationId !== 'findEntries');

  test.each(named(listing))('%s', async (_, operation) => {
    const { status, reply } = await send(operation, { query: 'unheard-of=1' });
    expect(status).toBe(400);
    const [, list] = /(?:parameters are|only parameter is) ([^=\n]+)/.exec(reply.error ?? reply);
    const known = list.split(/, | and /).filter((name) => !operation.path.includes(`{${name}}`));
    expect(known.sort()).toEqual(namesOf(operation).sort());
  });
});
