import type { Calendars } from '../../calendar/calendars.js';
import type { SeriesReader } from '../../model/series-reader.js';
import { findGaps, selectForGaps, type SeriesGaps } from '../../query/gaps.js';
import { KeysAsNames } from '../../engine/series/keys-as-names.js';
import type { QueryLimits } from '../../query/limits.js';
import type { BodyLimits } from '../http/body.js';
import { holdingsOf } from '../http/holdings.js';
import { jsonArray, jsonObject, jsonValues, sendJson, type JsonText } from '../http/json-reply.js';
import { readParameterBody } from '../http/parameters.js';
import type { QueryQueue } from '../http/query-queue.js';
import { querySignal } from '../http/query-signal.js';
import { queryOf, type Route } from '../http/route.js';
import { readGapRequest, type Detail } from './request.js';

interface GapOptions {
  readonly reader: SeriesReader;
  readonly limits: QueryLimits & BodyLimits;
  readonly queue: QueryQueue;
  readonly calendars?: Calendars;
}

export function gapRoutes({ reader, limits, queue, calendars }: GapOptions): Route[] {
  const handle: Route['handle'] = async (request, response) => {
    const body = await readParameterBody(request, limits);
    const signal = querySignal(response, limits.queryTimeoutMs);
    const budget = holdingsOf(request).pointBudget(limits);
    const context = { reader: new KeysAsNames(reader), limits, budget, signal, calendars };
    const { matchers, query, detail } = readGapRequest(queryOf(request), body, context);
    await queue.run(async () => {
      const found = await findGaps(await selectForGaps(matchers, context), query, context);
      if (detail === 'points') for (const { missing } of found) context.budget.spend(missing);
      // A selector that matches nothing is more likely a fault than a clean bill.
      const complete = found.length > 0 && found.every(({ missing }) => missing === 0);
      const series = jsonArray(found, (one) => seriesJson(one, detail));
      await sendJson(response, jsonObject({ complete }, 'series', series), signal);
    }, signal);
  };
  return (['get', 'post'] as const).map((method) => ({ method, path: '/api/v1/gaps', scope: 'read', handle }));
}

function seriesJson({ series, expected, missing, gaps }: SeriesGaps, detail: Detail): JsonText {
  const { key, labels } = series;
  const fields = {
    key,
    labels: Object.fromEntries(labels),
    complete: missing === 0,
    expected: expected.length,
    missing,
  };
  if (detail === 'series') return [JSON.stringify(fields)];
  const list = jsonArray(gaps, ({ from, to, points }) => {
    const gap = { from, to, missing: points.length };
    return detail === 'points' ? jsonObject(gap, 'points', jsonValues(points)) : [JSON.stringify(gap)];
  });
  return jsonObject(fields, 'gaps', list);
}
