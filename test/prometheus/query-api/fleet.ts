/** Half an hour of a small fleet. Samples fall 1,234 ms past each quarter minute, and so on no window's edge. */
export const START = Date.parse('2026-01-05T10:00:00Z') / 1000;
export const END = START + 1800;

function series(labels, valueAt, { first = 0, count = 120 } = {}) {
  const samples = Array.from({ length: count }, (_, i) => [(START + 15 * (first + i)) * 1000 + 1234, valueAt(i)]);
  return { labels, samples };
}

const HOSTS = [
  { host: 'web.1', dc: 'eu' },
  { host: 'webx1', dc: 'eu' },
  { host: 'db', dc: 'us' },
];

export const FLEET = [
  ...HOSTS.flatMap((host, n) => [
    series({ __name__: 'up', job: 'node', ...host }, (i) => (n === 2 && i > 80 ? 0 : 1)),
    series({ __name__: 'load', ...host }, (i) => 2 + n + Math.sin(i / (3 + n))),
    series({ __name__: 'build_info', host: host.host, version: `1.${n}` }, () => 1),
    ...['200', '500'].map((code, c) =>
      series({ __name__: 'requests_total', code, ...host }, (i) => 5000 + (i % 70) * (7 + 5 * n - 6 * c) + (i % 2)),
    ),
    ...['0.1', '0.5', '2', '+Inf'].map((le, b) =>
      series({ __name__: 'latency_bucket', le, ...host }, (i) => 1000 + i * (3 + n + 2 * b) + b * Math.floor(i / 7)),
    ),
  ]),
  series({ __name__: 'brief', room: 'süd "1"' }, (i) => i * 1e-7, { first: 30, count: 10 }),
  series({ __name__: 'odd' }, (i) => [NaN, Infinity, -Infinity, -0, 1e21, 123456789.125][i % 6]),
];
