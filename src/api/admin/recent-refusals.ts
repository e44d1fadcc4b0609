import type { Engine } from '../../engine/engine.js';
import type { Route } from '../http/route.js';

/** Lists the latest refusals of every protocol, the newest first. Most senders have no other way to learn of them. */
export function recentRefusalsRoute({ intakes }: Engine): Route {
  const list: Route['handle'] = (_request, response) => {
    const refusals = [...intakes.values()]
      .flatMap(({ protocol, recent }) => recent.list().map((refusal) => ({ protocol, ...refusal })))
      .sort((a, b) => a.time - b.time)
      .reverse()
      .map(({ time, ...rest }) => ({ time: new Date(time).toISOString(), ...rest }));
    response.json({ refusals });
  };
  return { method: 'get', path: '/api/v1/admin/refusals', scope: 'read', handle: list };
}
