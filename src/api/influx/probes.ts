import type { Engine } from '../../engine/engine.js';
import { parametersOf, type Route } from '../http/route.js';
import { INFLUX_VERSION as version, sendJson, VERSION_HEADER } from './replies.js';

export function influxProbeRoutes(engine: Engine): Route[] {
  const ping: Route['handle'] = (request, response) => {
    const verbose = parametersOf(request).get('verbose')?.toLowerCase() ?? '';
    if (['', '0', 'false'].includes(verbose)) response.writeHead(204, VERSION_HEADER).end();
    else sendJson(response, 200, { version });
  };

  const started = new Date();
  const ready: Route['handle'] = (_request, response) => {
    const healthy = engine.status().fault === undefined;
    const up = `${(Date.now() - started.getTime()) / 1000}s`;
    sendJson(response, healthy ? 200 : 503, { status: healthy ? 'ready' : 'not ready', started, up });
  };

  const health: Route['handle'] = (_request, response) => {
    const healthy = engine.status().fault === undefined;
    const [status, message] = healthy ? ['pass', 'ready for writes'] : ['fail', 'cannot store samples'];
    sendJson(response, healthy ? 200 : 503, { name: 'influxdb', message, status, checks: [], version });
  };

  return [
    { method: 'get', path: '/ping', scope: 'open', handle: ping },
    { method: 'get', path: '/health', scope: 'open', handle: health },
    { method: 'get', path: '/ready', scope: 'open', handle: ready },
  ];
}
