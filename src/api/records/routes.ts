import { QueryQueue } from '../http/query-queue.js';
import type { Route } from '../http/route.js';
import { routeOf, type RecordOptions } from './endpoint.js';
import { STATE_ENDPOINTS } from './state.js';
import { subscriptionRoute } from './subscription.js';
import { TIMELINE_ENDPOINTS } from './timelines.js';
import { VALUE_ENDPOINTS } from './values.js';

export function recordRoutes(options: RecordOptions): Route[] {
  const endpoints = [...VALUE_ENDPOINTS, ...TIMELINE_ENDPOINTS, ...STATE_ENDPOINTS];
  const reads = QueryQueue.forLookups();
  return [...endpoints.map((endpoint) => routeOf(endpoint, options, reads)), subscriptionRoute(options)];
}
