import type { Request } from 'express';
import type { Intake } from '../../engine/intake.js';
import { InputError, quote } from '../../model/errors.js';
import type { Refusals } from '../../model/refusals.js';
import type { LineContext } from '../../receivers/influx/line-reader.js';
import { parsePrecision } from '../../receivers/influx/timestamps.js';
import { parametersOf, type Route } from '../http/route.js';
import { BadLines } from './bad-lines.js';
import { BodyWriter, type WriteLimits } from './body-writer.js';
import { sendError, sendJson, sendV2Error, VERSION_HEADER } from './replies.js';
import { influxSecrets as findSecrets } from './secrets.js';

/** The write routes of the three versions of InfluxDB's API. */
export function influxWriteRoutes(intake: Intake, limits: WriteLimits): Route[] {
  const writer = new BodyWriter(intake, limits);

  const writeTo =
    (databaseParameter: string): Route['handle'] =>
    async (request, response) => {
      const context = contextOf(request, databaseParameter, 'ns');
      const refusals = await writer.receive(request, (body) => writer.store(body, context));
      if (refusals.samples > 0) throw new InputError(describePartialWrite(refusals));
      response.writeHead(204, VERSION_HEADER).end();
    };

  const writeV3: Route['handle'] = async (request, response) => {
    const allOrNothing = !acceptsPartial(request);
    const lineContext = contextOf(request, 'db', 'auto');
    const failure = await writer.receive(request, async (body) => {
      const badLines = new BadLines(body);
      const context = { ...lineContext, onRefusal: badLines.add };
      if (allOrNothing) {
        const refusals = await writer.check(body, context);
        const error = `nothing was stored, since accept_partial is false: ${refusals.describe().join('; ')}`;
        if (refusals.samples > 0) return { error, data: badLines.listed };
      }
      const refusals = await writer.store(body, context);
      return refusals.samples > 0 ? { error: describePartialWrite(refusals), data: badLines.listed } : undefined;
    });
    if (failure) sendJson(response, 400, failure);
    else response.writeHead(204, VERSION_HEADER).end();
  };

  return [
    { method: 'post', path: '/write', scope: 'write', handle: writeTo('db'), sendError, findSecrets },
    {
      method: 'post',
      path: '/api/v2/write',
      scope: 'write',
      handle: writeTo('bucket'),
      sendError: sendV2Error,
      findSecrets,
    },
    { method: 'post', path: '/api/v3/write_lp', scope: 'write', handle: writeV3, sendError, findSecrets },
  ];
}

function contextOf(request: Request, databaseParameter: string, defaultPrecision: string): LineContext {
  const parameters = parametersOf(request);
  return {
    database: parameters.get(databaseParameter) ?? '',
    precision: parsePrecision(parameters.get('precision') || defaultPrecision),
    arrival: Date.now(),
  };
}

function acceptsPartial(request: Request): boolean {
  const text = parametersOf(request).get('accept_partial')?.toLowerCase() || 'true';
  if (text === 'true' || text === 'false') return text === 'true';
  throw new InputError(`accept_partial is ${quote(text)}, and should be true or false`);
}

/** The words by which Influx clients know that sending the batch again would not help. */
function describePartialWrite(refusals: Refusals): string {
  return `partial write: ${refusals.describe().join('; ')} dropped=${refusals.samples}`;
}
