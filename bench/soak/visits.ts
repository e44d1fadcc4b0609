import type { Connection } from '../clients/http.js';
import { grafanaJsonClient, promqlClient, type Buckets } from '../clients/panels.js';
import { remoteRead } from '../clients/remote-read.js';
import { withHttp, withRedis, type Ports } from './ports.js';

const STEP_MS = 15_000;
const RANGE_MS = 5 * 60_000;
const PATIENCE_MS = 20;

/** Something other than sending samples. Whatever fails ends the soak. */
interface Visit {
  readonly everySeconds: number;
  make(ports: Ports, second: number): Promise<unknown>;
}

const overHttp = (everySeconds: number, make: (http: Connection, second: number) => Promise<unknown>): Visit => ({
  everySeconds,
  make: (ports, second) => withHttp(ports, (http) => make(http, second)),
});

const promql = (everySeconds: number, promql: string): Visit =>
  overHttp(everySeconds, (http) => promqlClient.ask(http, { title: promql, promql }, lately()));

/** Goes away without waiting for the end of the answer. */
const abandoning = (everySeconds: number, path: string): Visit => ({
  everySeconds,
  make: (ports) =>
    fetch(`http://127.0.0.1:${ports.http}${path}`, { signal: AbortSignal.timeout(PATIENCE_MS) })
      .then((response) => response.arrayBuffer())
      .catch((error: Error) => (/Timeout|Abort/.test(error.name) ? undefined : Promise.reject(error))),
});

const PANEL = {
  title: 'A panel',
  promql: '',
  target: 'soak_graphite_tcp',
  payload: { aggregation: 'avg', groupBy: 'instance', reduce: 'max' },
};

export const VISITS: readonly Visit[] = [
  promql(1, 'soak_influx_http{instance="host-1"}'),
  promql(3, 'topk(5, avg_over_time(soak_remote_write_2_0[1m]))'),
  promql(10, 'sum by (instance) (rate(soak_remote_write_1_0[1m]))'),
  overHttp(2, (http) => grafanaJsonClient.ask(http, PANEL, lately())),
  overHttp(2, (http, second) => http.get('/api/v1/series', { 'match[]': `{id="${second % 500}"}` })),
  overHttp(5, (http) => http.get('/api/v1/label/pod/values')),
  overHttp(5, (http) => http.get('/metrics')),
  overHttp(15, (http) => http.get('/api/v1/status/server')),
  overHttp(60, (http) => remoteRead(http, 'host-3')),
  overHttp(1, (http, second) => http.post('/api/v1/timelines/soak', {}, JSON.stringify({ value: second }))),
  overHttp(1, (http) => http.post('/api/v1/state/soak', {}, JSON.stringify({ item: 'seconds', op: 'add', value: 1 }))),
  overHttp(1, (http, value) => http.post('/api/v1/values', {}, JSON.stringify({ category: 'soak', name: 'a', value }))),
  overHttp(5, (http) => http.get('/api/v1/timelines/soak', { reverse: 'true', limit: '100' })),
  overHttp(30, (http) => http.post('/api/v1/admin/delete?selector=members')),
  overHttp(150, (http) => http.post('/api/v1/admin/backup')),
  abandoning(3, '/api/v1/subscribe'),
  abandoning(20, '/api/v1/export'),
  abandoning(20, `/api/v1/query?query=${encodeURIComponent('count({id!=""})')}`),
  {
    everySeconds: 3,
    make: (ports) =>
      withRedis(ports, (send) =>
        send(`TS.MRANGE ${lately().from} + AGGREGATION avg ${STEP_MS} FILTER __name__=soak_redis`.split(' ')),
      ),
  },
];

function lately(): Buckets {
  const to = Math.ceil(Date.now() / STEP_MS) * STEP_MS;
  return { from: to - RANGE_MS, to, stepMs: STEP_MS };
}
