import express, { type Express } from 'express';
import { homePage } from '../api/admin/home-page.js';
import { maintenanceRoutes } from '../api/admin/maintenance.js';
import { OwnMetrics } from '../api/admin/own-metrics.js';
import { probeRoutes } from '../api/admin/probes.js';
import { recentRefusalsRoute } from '../api/admin/recent-refusals.js';
import { gapRoutes } from '../api/gaps/routes.js';
import { grafanaRouter } from '../api/grafana/router.js';
import { refuseWebPages, requireToken } from '../api/http/access.js';
import { allowOrigins } from '../api/http/cors.js';
import { answerErrors, refuseUnrouted } from '../api/http/errors.js';
import { QueryQueue } from '../api/http/query-queue.js';
import { influxProbeRoutes } from '../api/influx/probes.js';
import { influxQueryRoutes } from '../api/influx/query.js';
import { influxSecrets } from '../api/influx/secrets.js';
import { influxWriteRoutes } from '../api/influx/write.js';
import { queryApiRoutes } from '../api/prometheus/query-api/routes.js';
import { remoteReadRoutes } from '../api/prometheus/remote-read.js';
import { remoteWriteRoutes } from '../api/prometheus/remote-write.js';
import { loadSnappy } from '../api/prometheus/snappy.js';
import type { ListenerContext } from './listener.js';

const GRAFANA = '/grafana';

/** Every route, in the order in which a request meets them. */
export async function makeHttpApp({ engine, settings, log }: ListenerContext): Promise<Express> {
  const limits = { ...settings, queryTimeoutMs: settings.queryTimeout };
  const snappy = await loadSnappy();
  log.debug(`snappy comes from the package ${snappy.name}`);
  const report = (error: unknown): void => log.error(error);
  const metrics = new OwnMetrics(engine);
  const open = [...probeRoutes(engine), ...influxProbeRoutes(engine)];
  const influx = [...influxWriteRoutes(engine.intake('influx'), limits), ...influxQueryRoutes(engine.reader, limits)];
  const queue = new QueryQueue(settings.maxConcurrentQueries);
  const { calendars } = settings;
  const queryApi = queryApiRoutes({ engine, limits, queue, report });
  const guarded = [
    ...remoteWriteRoutes(engine.intake('remote_write'), snappy, limits),
    ...remoteReadRoutes(engine.reader, snappy, limits),
    ...queryApi.changing,
    ...gapRoutes({ reader: engine.reader, limits, queue, calendars }),
    ...maintenanceRoutes(engine, limits),
    recentRefusalsRoute(engine),
    metrics.route,
    homePage,
  ];

  const app = express().disable('x-powered-by').disable('etag');
  app.use(metrics.timeRequests);
  for (const { method, path, handle } of open) app[method](path, handle);
  const influxToken = settings.token === undefined ? [] : requireToken(settings.token, influxSecrets);
  for (const { method, path, handle, sendError } of influx) {
    app[method](path, influxToken, method === 'get' ? [] : refuseWebPages, handle, answerErrors(report, sendError));
  }
  const cors = allowOrigins(settings.allowOrigin ?? []);
  const queryPaths = [...new Set(queryApi.reading.map(({ path }) => path))];
  app.use([GRAFANA, ...queryPaths], cors);
  app.options(queryPaths, (_request, response) => void response.status(204).end());
  if (settings.token !== undefined) app.use(requireToken(settings.token));
  for (const { method, path, handle } of guarded) app[method](path, method === 'get' ? [] : refuseWebPages, handle);
  for (const { method, path, handle } of queryApi.reading) app[method](path, handle);
  app.use(GRAFANA, grafanaRouter({ reader: engine.reader, limits, queue, calendars, report }));
  app.use(refuseUnrouted([...open, ...influx, ...guarded, ...queryApi.reading]));
  app.use(answerErrors(report));
  return app;
}
