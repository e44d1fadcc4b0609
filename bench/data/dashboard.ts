import type { Panel } from '../clients/panels.js';

/**
 * Questions about the fleet whose answers are the same on every server, at a step of 30 seconds. Rates are `irate`,
 * since Prometheus extrapolates `rate` and VictoriaMetrics does not.
 */
export const DASHBOARD: readonly Panel[] = [
  {
    title: 'One series',
    promql: 'avg_over_time(node_load1{instance="host-1:9100"}[30s])',
    target: 'node_load1{instance="host-1:9100"}',
    payload: { aggregation: 'avg' },
  },
  {
    title: 'One gauge of every host',
    promql: 'min_over_time(node_memory_MemAvailable_bytes[30s])',
    target: 'node_memory_MemAvailable_bytes',
    payload: { aggregation: 'min' },
  },
  {
    title: 'CPU rate, summed by mode',
    promql: 'sum by (mode) (irate(node_cpu_seconds_total[1m]))',
    target: 'node_cpu_seconds_total',
    payload: { transform: 'rate', aggregation: 'last', groupBy: 'mode', reduce: 'sum' },
  },
  {
    title: 'Histogram buckets, summed by bound',
    promql: 'sum by (le) (irate(prometheus_http_request_duration_seconds_bucket{env="prod"}[1m]))',
    target: 'prometheus_http_request_duration_seconds_bucket{env="prod"}',
    payload: { transform: 'rate', aggregation: 'last', groupBy: 'le', reduce: 'sum' },
  },
  {
    title: 'Hosts by pattern, maximum by region',
    promql: 'max by (region) (max_over_time(node_scrape_collector_duration_seconds{instance=~"host-1.*"}[30s]))',
    target: 'node_scrape_collector_duration_seconds{instance=~"host-1.*"}',
    payload: { aggregation: 'max', groupBy: 'region', reduce: 'max' },
  },
  {
    title: 'All node metrics, averaged by env',
    promql: 'avg by (env) (last_over_time({__name__=~"node_.*"}[30s]))',
    target: '{__name__=~"node_.*"}',
    payload: { aggregation: 'last', groupBy: 'env', reduce: 'avg' },
  },
];
