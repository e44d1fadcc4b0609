import type { Engine } from '../../engine/engine.js';
import { sendText, type Route } from '../http/route.js';

export function probeRoutes(engine: Engine): Route[] {
  const ready: Route['handle'] = (_request, response) => {
    // Probes need no token, so the fault's own words, which can hold paths, are left to the log.
    if (engine.status().fault === undefined) sendText(response, 200, 'Gaugehouse is ready.');
    else sendText(response, 503, 'Gaugehouse is not ready: it cannot store samples. Its log says why.');
  };
  return [
    {
      method: 'get',
      path: '/-/healthy',
      scope: 'open',
      handle: (_, response) => sendText(response, 200, 'Gaugehouse is healthy.'),
    },
    { method: 'get', path: '/-/ready', scope: 'open', handle: ready },
  ];
}
