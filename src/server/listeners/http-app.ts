import express, { type Express } from 'express';
import { backupRoutes } from '../../api/admin/backup.js';
import { maintenanceRoutes } from '../../api/admin/maintenance.js';
import { OwnMetrics } from '../../api/admin/own-metrics.js';
import { probeRoutes } from '../../api/admin/probes.js';
import { recentRefusalsRoute } from '../../api/admin/recent-refusals.js';
import { catalogRoutes } from '../../api/catalog/routes.js';
import { gapRoutes } from '../../api/gaps/routes.js';
import { grafanaFallback, grafanaRoutes } from '../../api/grafana/router.js';
import { RequestRooms } from '../../api/http/holdings.js';
import { QueryQueue } from '../../api/http/query-queue.js';
import { serveRoutes } from '../../api/http/route-table.js';
import type { Route } from '../../api/http/route.js';
import { influxProbeRoutes } from '../../api/influx/probes.js';
import { influxQueryRoutes } from '../../api/influx/query.js';
import { influxWriteRoutes } from '../../api/influx/write.js';
import { queryApiRoutes } from '../../api/prometheus/query-routes.js';
import { remoteReadRoutes } from '../../api/prometheus/remote-read.js';
import { remoteWriteRoutes } from '../../api/prometheus/remote-write.js';
import { loadSnappy } from '../../api/prometheus/snappy.js';
import { recordRoutes } from '../../api/records/routes.js';
import { exportRoute } from '../../api/transfer/export.js';
import { importRoute } from '../../api/transfer/import.js';
import { tokensOf } from '../settings/access-settings.js';
import type { ListenerContext } from './listener.js';
import { webRoutes } from './web-routes.js';

export async function makeHttpApp(context: ListenerContext): Promise<Express> {
  const { engine, records, stopping, settings, log } = context;
  const { reader } = engine;
  const { calendars } = settings;
  const limits = { ...settings, queryTimeoutMs: settings.queryTimeout, sharedPoints: context.sharedPoints };
  const snappy = await loadSnappy();
  log.debug(`snappy comes from the package ${snappy.name}`);
  const report = (error: unknown): void => log.error(error);
  const tokens = tokensOf(settings);
  const { metrics = new OwnMetrics(engine) } = context;
  const queue = new QueryQueue(settings.maxConcurrentQueries);

  // Every route, in the order in which a request meets them.
  const routes: Route[] = [
    ...probeRoutes(engine),
    ...influxProbeRoutes(engine),
    ...influxWriteRoutes(engine.intake('influx'), limits),
    ...influxQueryRoutes(reader, limits),
    ...remoteWriteRoutes(engine.intake('remote_write'), snappy, limits),
    ...remoteReadRoutes(reader, snappy, limits, settings.maxConcurrentQueries),
    ...queryApiRoutes({ engine, limits, queue, report }),
    ...grafanaRoutes({ reader, records, limits, queue, calendars }),
    ...gapRoutes({ reader, limits, queue, calendars }),
    ...recordRoutes({ records, limits, stopping }),
    ...catalogRoutes(context.catalog, limits, tokens),
    importRoute(engine, limits),
    exportRoute(reader, settings.maxConcurrentQueries),
    ...maintenanceRoutes(engine, limits),
    ...backupRoutes(context.backups, limits),
    recentRefusalsRoute(engine),
    metrics.route,
    ...webRoutes(context, metrics),
  ];

  const app = express().disable('x-powered-by').disable('etag');
  app.use(metrics.timeRequests);
  const access = { tokens, origins: settings.allowOrigin ?? [] };
  const rooms = new RequestRooms(settings.maxRequestBytes);
  serveRoutes(
    app,
    routes.map((route) => rooms.accommodate(route)),
    { ...access, fallbacks: [grafanaFallback], report },
  );
  return app;
}
