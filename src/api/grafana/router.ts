import { Router } from 'express';
import type { SeriesReader } from '../../model/series-reader.js';
import type { QueryLimits } from '../../query/limits.js';

/** The Grafana JSON datasource. */
export function grafanaRouter({ reader }: { reader: SeriesReader; limits: QueryLimits }): Router {
  const router = Router();
  router.get('/', (_request, response) => void response.json({ status: 'ok' }));
  router.post('/metrics', async (_request, response) => void response.json(await reader.labelValues('__name__', [])));
  return router;
}
