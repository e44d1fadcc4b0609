import { expect, test } from 'vitest';
import { InputError } from '../../src/model/errors.js';
import { parseClickHouseUrl } from '../../src/storage/clickhouse/wire/address.js';

test.each([
  ['clickhouse://db', { hosts: ['db:8123'], user: 'default', password: '', database: 'gaugehouse', quorum: 1 }],
  [' ClickHouse://u:p@db:1/metrics/\n', { hosts: ['db:1'], user: 'u', password: 'p', database: 'metrics' }],
  [
    'clickhouses://a,b:2,[::1]/m?ca=/ca.pem',
    { hosts: ['a:8443', 'b:2', '[::1]:8443'], isSecure: true, caFile: '/ca.pem' },
  ],
  [
    'clickhouse://u%40x:p%25%C3%A9@db/m?cluster=main&quorum=2',
    { user: 'u@x', password: 'p%é', cluster: 'main', quorum: 2 },
  ],
  ['clickhouse://u:p@ss:w/rd,#?1@db/m', { hosts: ['db:8123'], password: 'p@ss:w/rd,#?1', database: 'm' }],
])('%j is understood', (url, address) => {
  expect(parseClickHouseUrl(url)).toMatchObject(address);
});

test.each([
  ['http://u:secret@db/m', 'does not have the form'],
  ['clickhouse://u:secret@db/m/n', 'does not have the form'],
  ['clickhouse://u:secret/m', 'host 1'],
  ['clickhouse://u:secret@a,,b/m', 'host 2'],
  ['clickhouse://u:secret@db:65536/m', 'host 1'],
  ['clickhouse://u:secret%@db/m', 'stray %'],
  ['clickhouse://u:secret@db/a`b', 'the database'],
  ["clickhouse://u:secret@db/m?cluster=a'b", 'the cluster'],
  ['clickhouse://db/m?password=secret', 'only these options'],
  ['clickhouse://db/m?cluster=a&cluster=secret', 'once each'],
  ['clickhouse://db/m?cluster=a&quorum=secret', 'not a number'],
  ['clickhouse://u:secret@db/m?quorum=2', 'needs a cluster'],
  ['clickhouse://u:secret@db/m?ca=/ca.pem', 'needs TLS'],
])('%s is refused, and not repeated', (url, message) => {
  const parse = () => parseClickHouseUrl(url);
  expect(parse).toThrow(InputError);
  expect(parse).toThrow(message);
  expect(parse).not.toThrow('secret');
});
