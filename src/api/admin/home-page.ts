import { sendText, type Route } from '../http/route.js';

const PAGE = `Gaugehouse, a metrics backend for Prometheus and Grafana.

POST /api/v1/write           Prometheus remote write
POST /api/v1/read            Prometheus remote read
POST /write                  Influx line protocol; also /api/v2/write and /api/v3/write_lp
     /api/v1/query, ...      the Prometheus query API; Grafana's Prometheus datasource takes this page's URL
GET  /federate               the newest samples, for Prometheus to scrape
GET  /api/v1/gaps            which points are missing, and whether each series is complete
     /grafana                the URL for Grafana's JSON datasource
POST /api/v1/admin/compact   write out and merge everything
POST /api/v1/admin/delete    delete series, or a range of their samples
GET  /api/v1/admin/refusals  what was refused lately, and why
GET  /metrics                this server's own metrics
GET  /-/healthy, /-/ready    probes`;

export const homePage: Route = {
  method: 'get',
  path: '/',
  scope: 'read',
  handle: (_, response) => sendText(response, 200, PAGE),
};
