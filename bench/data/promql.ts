import type { Question } from '../clients/panels.js';

/** The shapes that dashboards are made of, over the fleet. */
export const PROMQL_QUESTIONS: readonly Question[] = [
  { title: 'One series', promql: 'node_load1{instance="host-1:9100"}' },
  { title: '`sum by` of `rate`', promql: 'sum by (mode) (rate(node_cpu_seconds_total[5m]))' },
  { title: '`topk`', promql: 'topk(5, avg_over_time(node_scrape_collector_duration_seconds[5m]))' },
  {
    title: 'A join',
    promql: 'rate(node_cpu_seconds_total{mode="user"}[5m]) / on (instance) group_left node_memory_MemTotal_bytes',
  },
  {
    title: '`histogram_quantile`',
    promql: 'histogram_quantile(0.9, sum by (le, env) (rate(prometheus_http_request_duration_seconds_bucket[5m])))',
  },
  { title: 'A regular expression', promql: 'go_memstats_alloc_bytes{instance=~"host-1.*", region=~"(eu|us)-.+"}' },
  { title: 'All series', promql: 'max by (env) ({__name__=~".+"})' },
];
