import type { Engine } from '../../engine/engine.js';
import { SELF_MATCHER } from '../../engine/series/own-series.js';
import type { ServerStatus } from '../../model/server-status.js';
import type { OwnMetrics } from '../admin/own-metrics.js';
import type { Route } from '../http/route.js';
import { PACKAGE } from '../package.js';
import { Rates } from './rates.js';

const READING_MS = 5000;

/** What only the wiring knows. */
export type Surroundings = Pick<ServerStatus, 'instance' | 'listeners' | 'guarded' | 'tls' | 'backupFailed'>;

/** What the web page shows of the server, and where the demo finds its ports. */
export function serverStatusRoute(
  engine: Engine,
  metrics: OwnMetrics,
  surroundings: () => Surroundings,
  stopping?: AbortSignal,
): Route {
  const startedAt = Date.now();
  const rates = new Rates(performance.now());
  const counts = (): Map<string, number> =>
    new Map(engine.senderIntakes.map(({ protocol, taken }) => [protocol, taken]));
  const timer = setInterval(() => rates.note(performance.now(), counts()), READING_MS).unref();
  stopping?.addEventListener('abort', () => clearInterval(timer));
  const handle: Route['handle'] = async (_request, response) => {
    const { series, headBytes, fault } = engine.status();
    // A store that cannot be read is when the rest is wanted most.
    const own = await engine.reader.select([SELF_MATCHER]).catch(() => []);
    const diskBytes = await metrics.diskBytes();
    const damagedFileNames = metrics.damagedFiles();
    const protocols = engine.senderIntakes.map(({ protocol, taken, refused }) => ({
      name: protocol,
      perSecond: rates.perSecond(protocol, performance.now(), taken),
      taken,
      refused: [...refused.values()].reduce((sum, count) => sum + count, 0),
    }));
    response.json({
      version: PACKAGE.version,
      time: Date.now(),
      startedAt,
      ...surroundings(),
      empty: series <= own.length,
      series,
      diskBytes,
      headBytes,
      damagedFiles: damagedFileNames.length,
      damagedFileNames,
      writable: fault === undefined,
      protocols,
    } satisfies ServerStatus);
  };
  return { method: 'get', path: '/api/v1/status/server', scope: 'read', handle };
}
