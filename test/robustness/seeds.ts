import { growingHistograms, histogramOf } from '../support/histograms.js';

// Valid inputs of every kind, which between them use each part of its syntax.

const lines = (text) => text.trim().split(/\n\s*/);
const json = (...values) => values.map((value) => JSON.stringify(value));
const bytes = (...texts) => texts.map((text) => Buffer.from(text, 'latin1'));

export const HISTOGRAMS = [
  ...growingHistograms(2),
  histogramOf({ integral: false, positive: [[0, [0.5, 2]]], customBounds: [1, 2.5], sum: 3 }),
];

export const SERIES = [
  [
    {
      labels: { __name__: 'cpu', host: 'a', dc: 'eu' },
      samples: [
        [1000, 1],
        [61_000, 2.5],
        [121_000, 4],
      ],
    },
    {
      labels: { __name__: 'cpu', host: 'b', dc: 'é' },
      samples: [
        [1000, NaN],
        [90_000, 7],
      ],
      exemplars: [[1000, 1, { trace: 'x' }]],
    },
  ],
  [{ labels: { __name__: 'wait' }, histograms: HISTOGRAMS.map((histogram, i) => [1000 + 60_000 * i, histogram]) }],
  ['1', '+Inf'].map((le, i) => ({
    labels: { __name__: 'wait_bucket', le },
    samples: [
      [1000, 1 + i],
      [61_000, 5 + i],
    ],
  })),
];

export const READS = [
  [
    {
      matchers: [
        ['__name__', '=', 'cpu'],
        ['host', '=~', 'a|b.*'],
      ],
      from: 0,
      to: 200_000,
    },
  ],
  [
    { matchers: [['__name__', '!=', '']], hints: { func: 'series' } },
    {
      matchers: [
        ['dc', '!~', 'e.'],
        ['__name__', '=', 'wait'],
      ],
    },
  ],
];

export const INFLUX = [
  'cpu,host=a,dc=e\\ u usage=1.5,count=3i,free=7u,ok=true,note="a \\"b\\"\nc" 1700000000000000000\n',
  '# comment\r\nm\\,1,t\\=1=é f=-1e-3\r\nm f=F -5\n',
];
export const INFLUX_QUERIES = ['CREATE DATABASE "a;b" WITH DURATION 1d; SHOW DATABASES'];
export const GRAPHITE = [
  'servers.a.memory_kib 1.5 1700000000\n',
  'disk;host=a;é=b -2e3 -1\r\napi.x.hits nan 1.5\ndebug.a 7\n',
];
export const PICKLES = bytes(
  '\x80\x02]q\0X\x03\0\0\0a.bq\x01J\0\xf1SeG?\xf8\0\0\0\0\0\0\x86q\x02\x86q\x03a.',
  "(lp0\n(S'a\\x2eb;t=1'\np1\n(L1700000000L\nF1.5\ntp2\ntp3\na(V\\u00e9\n(I1\nS'2'\nttag3\na.",
  '\x80\x04\x95\x20\0\0\0\0\0\0\0]\x94(\x8c\x01z\x94\x8a\x02\0\x01M\x01\x01\x86\x94\x86\x94h\x01K\x01\x88\x86\x86e.',
);
export const STATSD = [
  'hits:1|c|@0.1|#env:prod,canary\ndepth:+3|g\nusers:ann|s\napi.x.latency:4:6:11|ms\njob:1|c:20|h|@0.5',
  'hits,env=prod:1|c\nhits#env=prod:1|m\nhits[env=prod]:1|c\nhits;env=prod:1|c\nsize:5|d|c:abc|e:x|card:low',
  'hits:5|c|T1735689600\n_sc|db|2|d:1735689600|h:a|#env:prod|m:down\n_e{5,4}:title|text|d:1735689600|p:low|t:error|k:a|#x:y',
];

export const COMMANDS = [
  'TS.CREATE a RETENTION 900000 ENCODING COMPRESSED CHUNK_SIZE 128 DUPLICATE_POLICY LAST IGNORE 1 0.5 LABELS dc eu\nTS.CREATE b\nTS.CREATERULE a b AGGREGATION twa 1000 5',
  'TS.ADD a 1000 1.5 ON_DUPLICATE SUM\nTS.MADD a 2000 2 a 9000 nan\nTS.INCRBY c 2 TIMESTAMP 5 LABELS dc us\nTS.DECRBY c 1',
  ...lines(`
    TS.RANGE a - + LATEST FILTER_BY_TS 1000 2000 FILTER_BY_VALUE 0 9 COUNT 5 ALIGN 0 AGGREGATION avg,max 500 BUCKETTIMESTAMP mid EMPTY
    TS.REVRANGE a 0 9000 AGGREGATION twa 100 EMPTY
    TS.RANGE a 0 9000 AGGREGATION sum day TIMEZONE Europe/Madrid EMPTY
    TS.MRANGE - + WITHLABELS AGGREGATION std.p 1000 FILTER dc=(eu,us) x!=1 y= GROUPBY dc REDUCE max
    TS.MREVRANGE 0 9000 SELECTED_LABELS dc COUNT 2 FILTER dc=eu
    TS.NRANGE 2 a c - +
    TS.MGET LATEST WITHLABELS FILTER dc=eu
    TS.QUERYINDEX dc=eu host!=(a)
    TS.READ a 0 BLOCK 10 2 MAX_COUNT 5
    SCAN 0 MATCH [a-c]*?\\x COUNT 10 TYPE TSDB-TYPE`),
  'HELLO 3 SETNAME me\nTS.GET a LATEST\nTS.INFO a DEBUG\nKEYS *\nDBSIZE\nINFO server\nCOMMAND INFO get\nCLIENT LIST\nCLIENT SETINFO LIB-NAME x',
  'MULTI\nTS.ADD d 1 1\nTS.ALTER d RETENTION 5 LABELS k v\nTS.DEL d 0 5\nRENAME d e\nTS.GET e\nEXEC',
  'SELECT 1\nTS.ADD f 1 1\nEXPIRE f 100 NX\nPEXPIREAT f 4102444800000\nTTL f\nPERSIST f\nTYPE f\nEXISTS f\nDEL f\nTS.DELETERULE a b',
];
export const RESP = [
  '*2\r\n$4\r\nECHO\r\n$3\r\nhé\r\n*0\r\n*1\r\n$4\r\nPING\r\n',
  "ECHO \"a\\x41\\n b\"\r\nECHO 'c\\''\n",
];

export const PROMQL = lines(String.raw`
  sum by (dc) (rate(cpu{host=~"a|b.*",dc!="x"}[5m] offset -1m)) / on (dc) group_left (host) max without (host) (cpu @ 100)
  histogram_quantile(0.9, sum by (le) (increase(wait_bucket[2m]))) or histogram_fraction(0, 1.5, wait) unless histogram_avg(wait * 2)
  max_over_time(deriv(cpu[1m30s])[10m:30s] @ end()) > bool -2 ^ 0x1f % 1e3 atan2 Inf
  label_replace(label_join({"cpu", "dc"!~'\x41é'}, "a", "-", "host", "dc"), "b", "$1", "a", "(.*)-.*") # comment
  topk(2, cpu) and count_values("v", round(cpu, 0.5)) or quantile(0.5, clamp(cpu, 0, 3)) or limitk(1, cpu) or limit_ratio(0.5, cpu)
  predict_linear(cpu[5m], 60) + quantile_over_time(0.5, cpu[2 * 1m]) - double_exponential_smoothing(cpu[5m], 0.5, 0.5)
  increase(cpu[5m] anchored) * ignoring (dc) rate(cpu[5m] smoothed) + scalar(days_in_month(vector(time()))) + hour(timestamp(cpu))
  sort_by_label(absent(none{a="b"}), "a") or resets(wait[5m]) or histogram_stddev(sum_over_time(wait[5m])) or info(cpu)`);
export const SELECTORS = [
  'cpu{host="a",dc=~"e.*|(x+)[a-c]{2}",}',
  String.raw`{"dotted.name", "odd label"!='é\n', b!~"\\d"}`,
];
export const FILTERS = ['dc=eu room="east wing" host!=(a,b) rack= zone=~"eu.*"', 'host={a,b} dc=(eu|us) x=["1","2"]'];
export const DURATIONS = ['1h30m', '500ms', '2w', '1y'];
export const INSTANTS = ['2026-01-05T10:00:00.123+01:00', '2026-01-05 10:00Z', '2024-02-29', '1767607200000', '-1'];
export const CALENDARS = json(
  { resolution: 'day', cycle: ['sun', 'mon', 'thu'], timeZone: 'Asia/Riyadh', holidays: ['2025-02-23'] },
  { resolution: 'day', cycle: ['mon', 'sat'], pattern: ['07:00', '21:33:20'], timeZone: '+05:30' },
  { resolution: 'month', origin: '2000-04', every: 12 },
  { resolution: 'minute', every: 15, timeZone: 'Europe/Madrid' },
);

const range = { from: '1970-01-01T00:00:00Z', to: 200_000 };
const panel = (target, payload, others) => ({
  range,
  intervalMs: 1000,
  maxDataPoints: 100,
  targets: [{ refId: 'A', target, payload }],
  ...others,
});
export const PANELS = json(
  panel('cpu', {
    filter: FILTERS[0],
    transform: ['rate'],
    bucket: '1m',
    groupBy: 'dc',
    reduce: 'sum',
    legend: '{{dc}}',
    limit: 2,
  }),
  panel('cpu{host="a"}', {
    minValue: 0,
    maxValue: 9,
    aggregation: 'p95',
    bucket: 30_000,
    align: 'start',
    fill: 'linear',
    format: 'table',
  }),
  panel(
    'cpu',
    { aggregation: 'twa', bucket: 'day', timezone: 'Europe/Madrid', calendar: 'workweek' },
    { filters: [{ key: 'dc', operator: '=|', values: ['eu'] }] },
  ),
  panel(
    'rate(cpu{host=~"a"}[$__rate_interval])',
    { source: 'promql', fill: 'zero' },
    { adhocFilters: [{ key: 'dc', operator: '=~', value: 'e.*' }] },
  ),
  panel('cpu', { source: 'gaps', bucket: '10s' }),
  panel('deploys', {
    source: 'timeline',
    field: 'cost.net',
    groupBy: 'title',
    aggregation: 'sum',
    bucket: '1m',
    filter: 'tags=shop',
  }),
  panel('pool', { source: 'value', category: 'config', format: 'table' }),
  panel('cart', { source: 'state', fill: 'previous' }),
);

/** Each is a method, a path under which it is served, and perhaps a body. */
const requests = (prefix, text) => lines(text).map((line) => line.replace(' ', ` ${prefix}`));
export const GRAFANA_LOOKUPS = requests(
  '/grafana/',
  `
  POST metrics {"metric":"cpu","payload":{"source":"series"}}
  POST metric-payload-options {"metric":"cpu","name":"groupBy","payload":{}}
  POST variable {"payload":{"target":"label_values(cpu, host)"},"range":{"from":0,"to":9000}}
  POST tag-keys {"timeRange":{"from":0,"to":9000},"filters":[{"key":"dc","operator":"!=","value":"x"}]}
  POST tag-values {"key":"host"}
  POST search {"target":"cp"}
  POST annotations {"range":{"from":0,"to":9000},"annotation":{"name":"a","query":"cpu"}}`,
);
export const RECORDS = requests(
  '/api/v1/',
  `
  PUT values/config/pool?at=1000&namespace=n {"size":10,"on":[true,null]}
  POST values?at=2000 [{"category":"config","name":"pool","value":{"size":1},"timestamp":"1970-01-01T00:00:01Z"}]
  POST values/query?at=2026-01-05 [{"category":"config","name":"pool"}]
  GET values/config/pool/history?from=0&to=9000&reverse=true&limit=1
  GET values/config/pool/missing?from=0&to=9000&step=1s
  GET values/config/pool?revision=0
  GET values/config?prefix=p&after=a&limit=5
  POST timelines/deploys [{"timestamp":2000,"value":{"title":"v1.2","tags":["shop"],"cost":{"net":1.5}}}]
  GET timelines/deploys?from=0&limit=1
  GET timelines/deploys/partitions?from=0&to=9000
  POST timelines/old/archive?before=86400000
  DELETE timelines/old?from=0&to=5
  POST state/cart [{"item":"total","op":"add","value":5},{"item":"who","op":"set","value":{"a":1}}]
  GET state/cart/history?from=0&limit=3
  POST state/cart/prune?to=1`,
);
export const CATALOG = requests(
  '/api/v1/catalog/',
  `
  PUT schemas/stock {"attributes":{"ticker":{},"currency":{"values":["USD","EUR"],"default":"EUR"}},"series":{"price":{"type":"number","calendar":"workweek"},"note":{"type":"text","calendar":"monthly"}}}
  PUT schemas/us-stock {"extends":"stock","attributes":{"currency":{"default":"USD"}}}
  PUT entries/us {"schema":"us-stock","description":"é"}
  PUT entries/us.ko {"attributes":{"ticker":"KO"}}
  PUT entries/us.ko/series/price {"2024-06-07":63.9,"2024-06-10":null}
  POST apply [{"op":"patch","entry":"us.ko","value":{"attributes":{"currency":null}}},{"op":"put","entry":"us.ko","series":"note","value":{"2024-06":"a"}}]
  GET entries/us.ko/series/price?from=2024-06-01&to=2024-07-01&limit=5
  GET find?currency=USD&attribute.ticker=KO&limit=2
  DELETE entries/us.ko/series/price?from=2020-01-01&to=2020-02-03`,
);
export const PARAMETERS = requests(
  '/',
  `
  GET api/v1/query_range?query=cpu&start=0&end=1970-01-01T00:03:00Z&step=15s&limit=1&lookback_delta=1m&stats=all&timeout=10.5
  GET api/v1/series?match[]=cpu&start=0&end=200&limit=3
  GET api/v1/label/U__host_2e_name/values?match[]={dc="eu"}
  POST api/v1/labels match[]=cpu&limit=2
  GET api/v1/status/tsdb?limit=2
  GET api/v1/metadata?metric=cpu&limit_per_metric=1
  GET api/v1/query_exemplars?query=cpu&start=0&end=200
  GET federate?match[]=cpu
  GET api/v1/export?match[]=wait&from=0&to=2026-01-05
  GET api/v1/gaps?selector=cpu&from=1970-01-01&to=1970-01-11&calendar=workweek&timezone=Asia/Tokyo
  POST api/v1/gaps {"selector":"cpu","from":0,"to":200000,"step":"10s","detail":"points"}
  POST api/v1/admin/delete selector=gone{a="b"}&from=0&to=5
  POST api/v3/write_lp?db=a&precision=second&accept_partial=false m f=1 1700000000`,
);
export const HTTP = [
  'POST /write?db=a HTTP/1.1\r\nHost: a\r\nAuthorization: Basic YTpi\r\nContent-Type: text/plain; charset=utf-8\r\nContent-Encoding: identity\r\nTransfer-Encoding: chunked\r\n\r\n5\r\nm f=1\r\n0\r\n\r\n',
  'GET /api/v1/query?query=1 HTTP/1.1\r\nHost: [::1]:1\r\nOrigin: http://a\r\nAccept: application/json;q=0.5\r\nAccept-Encoding: gzip\r\nUser-Agent: Prometheus/2.42.0\r\n\r\nGET / HTTP/1.0\r\nRange: bytes=0-5\r\nIf-None-Match: "a"\r\n\r\n',
  'GET /federate?match[]=cpu HTTP/1.1\r\nHost: a\r\nAccept: application/vnd.google.protobuf;proto=io.prometheus.client.MetricFamily;encoding=delimited;q=0.7,text/plain;escaping=dots\r\n\r\n',
];

export const JSON_LINES = json(
  { metric: { __name__: 'door', room: 'hall' }, timestamps: [1000, 2000], values: [1, 'stale'] },
  {
    metric: { unit: 'kWh' },
    key: 'meter:7',
    settings: { database: 0, retentionMs: 86_400_000, duplicatePolicy: 'last' },
    timestamps: [5],
    values: [0.5],
  },
);
export const CSV = [
  'time,room,temperature\n2026-01-05T10:00:00Z,"hall, ""east""",19.5\n2026-01-05 10:00:01+01:00,attic,-1e3\n',
  'Zählerstände\r\n\r\nDatum;Uhrzeit;Strom (kWh)\r\n21.02.2026;08:00;1.234,5\r\n22.02.2026;08:00;7,0\r\n',
  'sep=\t\ntimestamp\tmetric\tvalue\n1767607200000\tup{job="a"}\tNaN\n',
  'date,price\n"Jan 5, 2026 3:04 PM","$1,200.50"\n',
];
export const OPENMETRICS = [
  '# TYPE up gauge\n# HELP up a\\nb\nup{job="a\\"é"} 1 1767607200.5 # {trace="x"} 1\n{"a.b", c="d",} +Inf 1767607200\n# EOF\n',
  'up{job="a"} 1 1767607200000\n',
];
export const MAPPING = `
defaults: { ttl: 1m, glob_disable_ordering: false }
mappings:
  - { match: api.*.hits, name: api_hits_total, labels: { route: $1 } }
  - match: api.*.latency
    name: "api_\${1}_seconds"
    observer_type: histogram
    histogram_options: { buckets: [0.05, 0.25, 1] }
  - { match: 'servers\\.(.+)\\.memory_kib', match_type: regex, name: memory, labels: { host: $1 }, scale: 1024 }
  - { match: size, name: size, match_metric_type: observer, summary_options: { quantiles: [{ quantile: 0.5, error: 0.1 }], max_age: 10m, age_buckets: 3 } }
  - { match: debug.*, action: drop }
`;
export const CONFIGURATIONS = [
  'http: "[::1]:9201"\nonly: [http, resp]\nhead-memory: 1.5MiB\nmax-series: 5e4\nquery-timeout: 1m30s\nstatsd-quantiles: 0.5,0.9\nallow-origin:\n  - https://a.example\n',
  'tokens:\n  - &a { scope: [read, write], token: a }\n  - { <<: *a, token: b }\nallow-senders: [10.0.0.0/8, "fd00::/8"]\nbackup-schedule: "*/5 1-3 * * mon"\n',
  'retention: 14d\ntiers: [{ step: 5m, keep: 180d }]\nretention-overrides:\n  - { selector: \'{a=~"b.*"}\', retention: forever }\nts-compaction-policy: max:1M:1h;twa:1d:0:360M\n',
  `calendars:\n  rounds: { resolution: day, cycle: [mon], pattern: ['07:00'], time-zone: Asia/Riyadh }\nrecords: postgresql://a:b@127.0.0.1/c\nrecords-key: ${'ab'.repeat(32)}\n`,
];
export const CATALOG_FILE =
  'schemas:\n  stock: &s\n    attributes: { ticker: }\n  bond: { <<: *s }\nentries:\n  us: { schema: stock }\n';
export const CLICKHOUSE_URLS = [
  'clickhouse://ann:p%40ss@127.0.0.1:8123/metrics',
  'clickhouse://127.0.0.1:8123,[::1]:8124/db?cluster=main',
];
export const RECORDS_URLS = [
  'sqlite:data/records.db',
  'postgresql://a:b@127.0.0.1:5432/c?sslmode=disable',
  'redis://127.0.0.1:6379/1',
];
export const INFO_REPLIES = json([
  'totalSamples',
  2,
  'firstTimestamp',
  1,
  'lastTimestamp',
  2,
  'retentionTime',
  0,
  'chunkSize',
  4096,
  'chunkType',
  'compressed',
  'duplicatePolicy',
  'last',
  'labels',
  [['a', 'b']],
  'sourceKey',
  null,
  'rules',
  [['b', 1000, 'AVG', 0]],
]);
export const ANSWERS = json(
  {
    status: 'success',
    warnings: ['a'],
    data: { resultType: 'matrix', result: [{ metric: { a: 'b' }, values: [[1.5, '2']] }] },
  },
  { status: 'success', data: { resultType: 'scalar', result: [1, 'NaN'] } },
);
