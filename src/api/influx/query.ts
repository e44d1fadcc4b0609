import type { Request } from 'express';
import { InputError, LimitError, quote } from '../../model/errors.js';
import type { SeriesReader } from '../../model/series-reader.js';
import { DATABASE_LABEL } from '../../receivers/influx/names.js';
import { readBody, type BodyLimits } from '../http/body.js';
import { parametersOf, type Route } from '../http/route.js';
import { sendError, sendJson } from './replies.js';
import { influxSecrets as findSecrets } from './secrets.js';

const MAX_QUERY_LENGTH = 16_384;
const MAX_STATEMENTS = 100;

/** Up to a semicolon that is not within double quotes. */
const STATEMENT = /(?:"(?:\\.|[^"\\])*"?|[^;"])+/gs;

/** Answers the statements with which senders prepare to write. A database is only a label, so none needs making. */
export function influxQueryRoutes(reader: SeriesReader, limits: BodyLimits): Route[] {
  const run = async (statement: string): Promise<object> => {
    if (/^create\s+database\s+\S/i.test(statement)) return {};
    if (/^show\s+databases$/i.test(statement)) {
      const names = await reader.labelValues(DATABASE_LABEL, []);
      return { series: [{ name: 'databases', columns: ['name'], values: names.map((name) => [name]) }] };
    }
    throw new InputError(
      `${quote(statement)} is not supported: of InfluxQL, only CREATE DATABASE and SHOW DATABASES are`,
    );
  };

  const handle: Route['handle'] = async (request, response) => {
    const results = [];
    for (const statement of splitStatements(await queryOf(request, limits))) {
      results.push({ statement_id: results.length, ...(await run(statement)) });
    }
    sendJson(response, 200, { results });
  };
  return (['get', 'post'] as const).map((method) => ({
    method,
    path: '/query',
    scope: 'write',
    handle,
    sendError,
    findSecrets,
  }));
}

async function queryOf(request: Request, { maxRequestBytes }: BodyLimits): Promise<string> {
  const body = await readBody(request, maxRequestBytes);
  const inUrl = parametersOf(request).get('q') ?? '';
  if (Math.max(body.length, inUrl.length) > MAX_QUERY_LENGTH)
    throw new LimitError(`the query is longer than ${MAX_QUERY_LENGTH} bytes`);
  return new URLSearchParams(body.toString()).get('q') ?? inUrl;
}

function splitStatements(query: string): string[] {
  const statements = (query.match(STATEMENT) ?? []).map((text) => text.trim()).filter((text) => text !== '');
  if (statements.length === 0) throw new InputError('the parameter q is missing');
  if (statements.length > MAX_STATEMENTS) throw new LimitError(`the query has more than ${MAX_STATEMENTS} statements`);
  return statements;
}
