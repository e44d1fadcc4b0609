import type { OwnMetrics } from '../../api/admin/own-metrics.js';
import type { Route } from '../../api/http/route.js';
import { pageRoutes } from '../../api/web/page.js';
import { serverStatusRoute, type Surroundings } from '../../api/web/status.js';
import { tokensOf } from '../settings/access-settings.js';
import type { ListenerContext } from './listener.js';
import { instanceOf } from './self-metrics.js';
import { keyOfSetting } from '../settings/settings.js';

/** The web page, and what it is told of this server. */
export function webRoutes(context: ListenerContext, metrics: OwnMetrics): Route[] {
  const { engine, settings, listeners = [] } = context;
  const guarded = tokensOf(settings).required;
  const surroundings = (): Surroundings => ({
    instance: settings.selfMetrics === 'off' ? undefined : instanceOf(context),
    listeners: Object.fromEntries([...listeners].map(([name, { address }]) => [keyOfSetting(name), address])),
    guarded,
    tls: settings.tlsCert !== undefined,
    backupFailed: context.backups.status.isFailing,
  });
  return [...pageRoutes(), serverStatusRoute(engine, metrics, surroundings, context.stopping)];
}
