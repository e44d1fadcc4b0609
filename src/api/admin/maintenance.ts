import type { Engine } from '../../engine/engine.js';
import { KeysAsNames } from '../../engine/series/keys-as-names.js';
import { InputError } from '../../model/errors.js';
import type { BodyLimits } from '../http/body.js';
import { readParameterBody } from '../http/parameters.js';
import { parametersOf, queryOf, type Route } from '../http/route.js';
import { readDeleteRequest } from './delete-request.js';

export function maintenanceRoutes(engine: Engine, limits: BodyLimits): Route[] {
  const compact: Route['handle'] = async (_request, response) => {
    await engine.compact();
    const { series, diskBytes, damagedFiles } = engine.status();
    response.json({ series, diskBytes, ...(damagedFiles.length > 0 && { damagedFiles }) });
  };

  const expire: Route['handle'] = async (request, response) => {
    const parameters = parametersOf(request).toString();
    const trustsClock = parameters === 'clock=trusted';
    if (parameters !== '' && !trustsClock) throw new InputError('the only parameter is clock=trusted');
    await engine.retention.run('thorough', trustsClock);
    const { series, expiryLagMs } = engine.status();
    response.json({ series, lagSeconds: Math.round(expiryLagMs / 1000) });
  };

  const remove: Route['handle'] = async (request, response) => {
    const { matchers, range } = readDeleteRequest(queryOf(request), await readParameterBody(request, limits));
    const found = await new KeysAsNames(engine.reader).select(matchers);
    await engine.delete(found, range);
    response.json({ matchedSeries: found.length });
  };

  return [
    { method: 'post', path: '/api/v1/admin/compact', scope: 'admin', handle: compact },
    { method: 'post', path: '/api/v1/admin/expire', scope: 'admin', handle: expire },
    { method: 'post', path: '/api/v1/admin/delete', scope: 'admin', handle: remove },
  ];
}
