import { gzipSync } from 'node:zlib';
import { expect } from 'vitest';
import { defineDomain, denseSeries } from '../../src/calendar/index.js';
import { InputError } from '../../src/model/errors.js';
import { varintBytes } from '../../src/receivers/prometheus/varint.js';
import { parseRules } from '../../src/receivers/mapping/parse-rules.js';
import { makePlans } from '../../src/engine/retention/plans.js';
import { readMappingFile } from '../../src/server/mapping-file.js';
import { resolveLibrarySettings } from '../../src/server/settings/configuration.js';
import { histogramOf } from '../support/histograms.js';
import { eventually } from '../support/programs.js';
import { V2_HEADERS } from '../support/remote-write-v2.js';
import { encodeWrite, HEADERS } from '../support/remote-write.js';
import { ownMetric } from '../support/server.js';
import { fileOf } from '../transfer/commands.js';
import { read } from '../transfer/reading.js';
import { call, compress, converse, frameOf, httpPort } from './requests.js';

export const [KIB, MIB] = [2 ** 10, 2 ** 20];
const x = (length) => 'x'.repeat(length);
const times = (length, make) => Array.from({ length }, (_, i) => make(i));
const padded = (text, length, filler = ' ') =>
  Buffer.concat([Buffer.from(text), Buffer.alloc(length - text.length, filler)]);
const repeated = (bytes, count) => Buffer.alloc(bytes.length * count, Buffer.from(bytes));
const field = (number, ...parts) =>
  Buffer.concat([Buffer.of((number << 3) | 2), varintBytes(Buffer.concat(parts).length), ...parts]);
const named = (name) => field(1, field(1, Buffer.from('__name__')), field(2, Buffer.from(name)));
/** A query with so many matchers, whose range begins after its end. */
const readOfNothing = (matchers) => field(1, Buffer.of(8, 1), repeated([0x1a, 0], matchers));
const list = (count, item) => `[${`${item},`.repeat(count - 1)}${item}]`;

// Each of these makes an attempt: a function of a size and the server, which gives a status and a text.

const http = (line, make, headers) => (n, server) => call(server, ...line.split(' '), make(n), headers);
const get = (make) => (n, server) => call(server, 'GET', make(n));
const write = (make, headers = HEADERS) => http('POST /api/v1/write', (n) => compress(make(n)), headers);
const series = (make) => write((n) => encodeWrite([{ samples: [[1, 1]], ...make(n) }]));
const promql = (make) => http('POST /api/v1/query', (n) => `time=100&query=${make(n)}`);
const panel = (make) =>
  http('POST /grafana/query', (n) => {
    const { target = 'up', others, ...payload } = make(n);
    return JSON.stringify({ range: { from: 0, to: 9000 }, targets: [{ target, payload }], ...others });
  });
const catalog = (make) => http('POST /api/v1/catalog/apply', (n) => JSON.stringify(make(n)));
let schemas = 0;
const schema = (make) => catalog((n) => [{ op: 'put', schema: `s${++schemas}`, value: make(n) }]);

const resp = (make) => async (n, server) => {
  const text = await converse(server.ports.resp, make(n));
  const error = /^-.*/m.exec(text)?.[0];
  return { status: error || !text ? 400 : 200, text: error ?? text };
};
const bulk = (word) => `$${word.length}\r\n${word}\r\n`;
const command = (start, count = 0, word = '') =>
  `*${start.split(' ').length + count}\r\n${start.split(' ').map(bulk).join('')}${bulk(word).repeat(count)}`;

let marks = 0;
/** A sender gets no answer. A bad line is sent after the attempt, and its refusal shows that all before it has been read. */
const sent =
  (listener, make, badLine = (mark) => `? ${mark}\n`) =>
  async (n, server) => {
    const refusals = async () => {
      const all = JSON.parse((await call(server, 'GET', '/api/v1/admin/refusals')).text).refusals;
      return all
        .filter(({ protocol }) => protocol === listener.replace('-', '_'))
        .map((refusal) => JSON.stringify(refusal));
    };
    const before = await refusals();
    const news = async () => (await refusals()).filter((refusal) => !before.includes(refusal));
    const isOfBadLine = (refusal) => refusal.includes('?\\"');
    // A bad line of the attempt before may yet be on its way, and shows nothing of this one.
    const mark = `n${++marks}?`;
    await converse(server.ports[listener], make(n));
    // The list takes only so many a second.
    await eventually(async () => {
      await converse(server.ports[listener], badLine(mark));
      expect((await news()).some((refusal) => refusal.includes(mark))).toBe(true);
    });
    const text = (await news()).filter((refusal) => !isOfBadLine(refusal)).join('\n');
    return { status: text ? 400 : 200, text };
  };
const framed = (text) => frameOf(Buffer.from(text, 'latin1'));
const badPickle = (mark) => framed(`(V${mark}\nK\x01U\x01?\x86\x86l.`);
const pickled = (make) => sent('graphite-pickle', (n) => framed(make(n)), badPickle);

/** For what is read before a server starts, or by a command or the library. */
const local = (use) => async (n) => {
  try {
    return { status: 200, text: `${(await use(n))?.notes ?? ''}` };
  } catch (error) {
    return { status: error instanceof InputError ? 400 : 500, text: error.message };
  }
};
const rule = (make) => local((n) => parseRules(JSON.stringify({ mappings: [{ match: 'a', name: 'a', ...make(n) }] })));
const plans = (make) => local((n) => makePlans(resolveLibrarySettings({ retention: '1s', ...make(n) })));
const dayOf = (i) => new Date(i * 86_400_000).toJSON().slice(0, 10);
const imported = (name, make) => async (n) => {
  const reply = await local(() => read(name, make(n)))(n);
  return /long|more than/.test(reply.text) ? { ...reply, status: 400 } : reply;
};

/** What shows that an accepted attempt was also carried out. */
const answers =
  (make) =>
  (n, _, { text }) =>
    expect(text).toContain(make(n));
const stores =
  (query, value = () => 1) =>
  (n, server) =>
    eventually(async () => {
      const { text } = await call(
        server,
        'GET',
        `/api/v1/query?query=${encodeURIComponent(`last_over_time(${query}[100y])`)}`,
      );
      expect(
        JSON.parse(text)
          .data.result.map((one) => Number(one.value[1]))
          .reduce((a, b) => a + b, 0),
      ).toBe(value(n));
    });
const counted = (protocol) => (n, server) =>
  eventually(async () =>
    expect(await ownMetric(server, `gaugehouse_samples_taken_total{protocol="${protocol}"}`)).toBeGreaterThanOrEqual(n),
  );
const holds = (path, make) => async (n, server) => expect((await call(server, 'GET', path)).text).toContain(make(n));

/**
 * The name of a limit, its value, a size far beyond it, the words of its error, and an attempt. `right` checks an
 * accepted attempt. One more than the value is refused, unless the size is an `inexact` measure. What is `costly`, or
 * only its being reached, is left to the long run.
 */
// prettier-ignore
export const LIMITS = [
  ['a request body', 32 * MIB, 70 * MIB, '--max-request-bytes', http('POST /write', (n) => padded('sent value=1 1', n, `\n#${x(99_999)}`)), { right: stores('sent') }],
  ['a gzip body', 64 * MIB, 1024 * MIB, '--max-decompressed-bytes', http('POST /write', (n) => Buffer.concat([gzipSync(padded('zipped value=1 1\n#', MIB + (n % MIB), 'x')), repeated(gzipSync(padded('\n#', MIB, 'x')), Math.floor(n / MIB) - 1)])), { right: stores('zipped'), costly: 'to reach' }],
  ['a snappy body', 64 * MIB, 256 * MIB, '--max-decompressed-bytes', write((n) => field(15, Buffer.alloc(n - 5))), { costly: true }],
  ['JSON, once parsed', 100_000, 10_000_000, 'parsed, the body would take', http('PUT /api/v1/values/limits/parsed', (n) => list(n, '{}')), { inexact: true, costly: 'to reach' }],
  ['URL and headers', MIB - 200, 20 * MIB, '431', async (n, server) => { const text = await converse(httpPort(server), `GET /-/healthy?${x(n)} HTTP/1.1\r\nHost: a\r\n\r\n`); return { status: Number(text.slice(9, 12) || 431), text: text || '431' }; }, { inexact: true }],
  ['a form', 4 * MIB, 30 * MIB, 'larger than 4 MiB', http('POST /api/v1/query', (n) => padded('query=7&a=', n, 'x')), { right: answers(() => '"7"') }],
  ['parameters', 10_000, 2_000_000, 'more than 10000 parameters', http('POST /api/v1/query', (n) => `query=7${'&a'.repeat(n - 1)}`), { right: answers(() => '"7"') }],

  ['labels', 128, 20_000, '--max-labels', series((n) => ({ labels: [['__name__', 'wide'], ...times(n - 1, (i) => [`l${i}`, 'v'])] })), { right: stores('wide') }],
  ['empty labels of one series', 1, 8_000_000, 'labels', write((n) => field(1, named('one'), repeated([0x0a, 0], n - 1), field(2))), { inexact: true }],
  ['a label', 16 * KIB, 20 * MIB, '--max-label-bytes', series((n) => ({ labels: { __name__: 'long', a: x(n) } })), { right: stores('long') }],
  ['samples of one series', 8_000_000, 33_000_000, '8000000 samples', write((n) => field(1, named('many'), repeated([0x12, 0], n))), { costly: true }],
  ['new series of one write', 100, 50_000, 'new series', pickled((n) => `(Vnew${n}${times(100, (i) => `;${i}=v`).join('')}\nK\x01K\x01\x86\x86q\0${'h\0'.repeat(n - 1)}l.`), { inexact: true, costly: true }],
  ['metadata of one request', 200_000, 30_000_000, '200000', write((n) => repeated([0x1a, 0], n)), { costly: true }],
  ['symbols of 2.0', 4_194_304, 30_000_000, '4194304 symbols', write((n) => repeated([0x22, 0], n), V2_HEADERS), { inexact: true, costly: true }],
  ['references of 2.0', 1, 30_000_000, 'labels', write((n) => Buffer.concat([field(4), field(4, Buffer.from('a')), field(5, field(1, Buffer.alloc(2 * n, 1)), field(2))]), V2_HEADERS), { inexact: true, costly: true }],
  ['buckets of a histogram', 65_536, 200_000, '65536 buckets', series((n) => ({ labels: { __name__: 'buckets' }, samples: [], histograms: [[1, histogramOf({ positive: [[0, Array(n).fill(0)]] })]] })), { costly: true }],
  ['numbers in histograms', 9_900_000, 60_000_000, '10000000', write((n) => field(1, named('numbers'), repeated(field(4, Buffer.of(8, 0), field(11, Buffer.of(0x10), varintBytes(60_000)), field(12, Buffer.alloc(60_000))), n / 60_000))), { inexact: true, costly: true }],
  ['queries of a remote read', 1000, 2_000_000, 'the limit is 1000', http('POST /api/v1/read', (n) => compress(repeated(readOfNothing(0), n)), HEADERS), { costly: true }],
  ['matchers of a remote read', 1000, 4_000_000, 'the limit is 1000', http('POST /api/v1/read', (n) => compress(readOfNothing(n)), HEADERS)],
  ['its matchers in all', 100, 1000, 'the limit is 100000', http('POST /api/v1/read', (n) => compress(repeated(readOfNothing(1000), n)), HEADERS), { costly: 'to reach' }],
  ['a remote read', 8 * MIB, 60 * MIB, 'larger than 8 MiB', http('POST /api/v1/read', (n) => compress(field(15, Buffer.alloc(n - 5))), HEADERS), { costly: true }],

  ['a line of Influx', 4 * MIB, 30 * MIB, '--max-line-bytes', http('POST /write', (n) => `lengthy value=1,s="${x(n - 22)}" 1\n`), { right: stores('lengthy') }],
  ['fields of a line', 10_000, 300_000, '10000', http('POST /write', (n) => `fields ${times(n, (i) => `f${i}=1`)} 1`), { right: counted('influx'), costly: true }],
  ['tags, repeated for each field', 500, 9000, '8 MiB', http('POST /write', (n) => `tags,t=${x(16_000)} ${times(n, (i) => `f${i}=1`)} 1`), { inexact: true, right: stores('tags_f499'), costly: true }],
  ['an Influx query', 16 * KIB, 30 * MIB, '16384 bytes', http('POST /query', (n) => padded('q=CREATE DATABASE ', n, 'x'))],
  ['its statements', 100, 900, '100 statements', http('POST /query', (n) => `q=${'SHOW DATABASES;'.repeat(n)}`), { right: answers(() => '"statement_id":99') }],
  ['a line on TCP', 4 * MIB, 50 * MIB, '--max-line-bytes', sent('graphite', (n) => padded('spacious 1 1', n)), { right: stores('spacious') }],
  ['a Graphite path', 64 * KIB, 3 * MIB, '64 KiB', sent('graphite', (n) => `${`path${times(4, (i) => `;t${i}=${x(16_000)}`).join('')};u=`.padEnd(n, 'x')} 1 1`), { right: stores('path') }],
  ['a pickle', 4 * MIB, 50 * MIB, '--max-line-bytes', pickled((n) => (`${'\x95________'.repeat(Math.floor((n - 2) / 9))}${'N'.repeat((n - 2) % 9)}].`)), { costly: true }],
  ['lists of a pickle', 1_750_000, 4_000_000, '1750000', pickled((n) => `${']'.repeat(n)}.`), { costly: true }],
  ['points of a pickle', 250_000, 1_000_000, '250000', pickled((n) => (`(U\x01pK\x01K\x01\x86\x86q\0${'h\0'.repeat(n - 1)}l.`)), { right: counted('graphite_pickle'), costly: true }],
  ['values of a StatsD line', 32_768, 2_000_000, '32768', sent('statsd', (n) => `timer${':1'.repeat(n)}|d`), { right: stores('timer_count', (n) => n) }],
  ['a StatsD name and its tags', 63 * KIB, 3 * MIB, '64 KiB', sent('statsd', (n) => `tagged:1|g|#${times(8, (i) => `t${i}:${x(n / 8)}`)}`), { inexact: true, right: stores('tagged') }],
  ['a StatsD event', 127 * KIB, 3 * MIB, '131072', sent('statsd', (n) => `_e{1,${n}}:t|${x(n)}`), { inexact: true }],

  ['a Redis command', 32 * MIB, 70 * MIB, "a command's limit is 33554432 bytes", resp((n) => command('EXISTS', 1, x(n - 25))), { right: answers(() => ':0'), costly: 'to reach' }],
  ['its arguments', 2_000_000, 4_000_000, '2000000 arguments', resp((n) => command('COMMAND DOCS', n - 2)), { costly: 'to reach' }],
  ['an inline command', 64 * KIB, 50 * MIB, '65536 bytes', resp((n) => `ECHO ${x(n - 5)}\n`), { right: answers((n) => x(n - 5)) }],
  ['a transaction', 32, 200, '--max-request-bytes', resp((n) => `MULTI\n${command('EXISTS', 1, x(MIB - 30)).repeat(n)}EXEC\n`), { right: answers(() => '*32\r\n:0'), costly: true }],
  ['commands of a transaction', MIB, 4 * MIB, '--max-request-bytes', resp((n) => `MULTI\n${'PING\n'.repeat(n)}DISCARD\n`), { costly: true }],
  ['rules of a source', 256, 1000, '256', resp((n) => `TS.CREATE r${n}\n${times(n, (i) => `TS.CREATE r${n}:${i}\nTS.CREATERULE r${n} r${n}:${i} AGGREGATION sum 10\n`).join('')}`), { costly: true }],
  ['filters', 1024, 300_000, '1024', resp((n) => command('TS.QUERYINDEX', n, '__name__=up')), { right: answers(() => 'up') }],
  ['selected labels', 256, 300_000, '256', resp((n) => command(`TS.MGET SELECTED_LABELS ${'a '.repeat(n)}FILTER __name__=up`)), { right: answers(() => '*256') }],
  ['a KEYS pattern', 4096, 10 * MIB, '4096', resp((n) => 'TS.ADD upper * 1 ON_DUPLICATE LAST\n' + command('KEYS', 1, `up${'*'.repeat(n - 2)}`)), { right: answers(() => 'up') }],
  ['points of a Redis read', 100_000, 1e12, '--max-query-points', resp((n) => `TS.CREATE e${n}\nTS.MADD e${n} 0 1 e${n} ${n} 1\nTS.RANGE e${n} - + AGGREGATION sum 1 EMPTY\n`), { inexact: true, right: answers((n) => `*${n + 1}`) }],

  ['the text of PromQL', MIB, 4 * MIB - 100, '1048576 characters', promql((n) => '7'.padEnd(n, '+')), { right: answers(() => '"7"'), costly: true }],
  ['its tokens', 49_000, 500_000, '50000 tokens', promql((n) => times(Math.floor(n / 1010), () => `sum by (${'a,'.repeat(500)}) (up)`).join(' or ')), { inexact: true, costly: true }],
  ['its nesting', 500, 20_000, '500 levels', promql((n) => `${'('.repeat(n)}7${')'.repeat(n)}`), { right: answers(() => '"7"') }],
  ['matchers of a selector', 1000, 10_000, '1000', promql((n) => `up{${'a!="b",'.repeat(n)}}`), { right: answers(() => '"up"') }],
  ['a regular expression', 65_536, 1_000_000, '65536', promql((n) => `up{a!~"${'.'.padEnd(n, 'x')}"}`), { right: answers(() => '"up"') }],
  ['what it unfolds to', 262, 3000, '262144', promql((n) => `up{a!~"${'.{1000}'.repeat(n)}"}`), { right: answers(() => '"up"'), costly: 'to reach' }],
  ['what those of a selector unfold to', 20, 1000, '262144', promql((n) => `up{${times(n, (i) => `a!~"${i}.{999}"`)}}`), { inexact: true, right: answers(() => '"up"'), costly: 'to reach' }],
  ['steps of a range query', 11_001, 1e9, '11000', get((n) => `/api/v1/query_range?query=7&start=1&end=${n}&step=1`), { right: answers((n) => `[${n},"7"]`) }],
  ['steps of a subquery', 1_100_000, 1e9, '1100000', promql((n) => `count_over_time(vector(1)[${n}s:1s])`), { right: answers((n) => `"${n}"`) }],
  ['a label that a query makes', 65_536, 900_000, '65536', promql((n) => `label_replace(up,"a","${x(n)}","","")`), { right: answers(x) }],
  ['series of a query', 20_000, 60_000, '--max-query-series', async (n, server) => (await call(server, 'POST', '/write', times(n, (i) => `lots,i=${i} value=1 1`).join('\n')), promql(() => 'count(lots)')(n, server)), { costly: true, right: answers((n) => `"${n}"`) }],
  ['entries of a cardinality list', 10_000, 1e9, '10000', get((n) => `/api/v1/status/tsdb?match[]=up&limit=${n}`)],
  ['buckets of a search for gaps', 100_000, 1e12, '--max-query-points', get((n) => `/api/v1/gaps?selector=up&from=1&to=${n}&step=1ms&detail=series`), { inexact: true, right: answers((n) => `"expected":${n}`) }],

  ['a request of Grafana', 8 * MIB, 30 * MIB, '8 MiB', http('POST /grafana/search', (n) => padded('{"target":"up"}', n)), { right: answers(() => '"up"') }],
  ['its queries', 1000, 3_000_000, '1000', http('POST /grafana/query', (n) => `{"range":{"from":0,"to":1},"targets":${list(n, n > 2000 ? 1 : '{}')}}`)],
  ['its ad-hoc filters', 1000, 3_000_000, '1000', http('POST /grafana/tag-keys', (n) => `{"filters":${list(n, n > 2000 ? 1 : '{"key":"a","operator":"!=","value":"b"}')}}`), { costly: true }],
  ['the values of one', 100_000, 800_000, '100000', http('POST /grafana/tag-keys', (n) => `{"filters":[{"key":"a","operator":"=|","values":${list(n, n > 200_000 ? '[]' : 1)}}]}`), { costly: 'to reach' }],
  ['a filter', MIB, 7 * MIB, '1048576', panel((n) => ({ filter: 'a!='.padEnd(n, 'x') })), { right: answers(() => 'up') }],
  ['its terms', 256, 200_000, '256 terms', panel((n) => ({ filter: 'a!=b '.repeat(n) })), { right: answers(() => 'up') }],
  ['values in a list', 100_000, 500_000, '100000 values', panel((n) => ({ filter: `a!=(${'b,'.repeat(n - 1)}b)` })), { right: answers(() => 'up'), costly: true }],
  ['transforms', 16, 500_000, '16', panel((n) => ({ transform: Array(n).fill('sma(1)') })), { right: answers(() => 'up'), costly: true }],
  ['the window of sma', 100_000, 1e12, '100000', panel((n) => ({ transform: `sma(${n})` }))],
  ['labels of a group', 128, 300_000, '128', panel((n) => ({ groupBy: times(n, (i) => `l${i}`) })), { costly: true }],
  ['a legend', 1024, 7 * MIB, '1024', panel((n) => ({ legend: x(n) })), { right: answers(x) }],

  ['a name of a record', 4096, 500_000, '4096 bytes', (n, server) => call(server, 'PUT', `/api/v1/values/names/${x(n)}`, '1'), { right: holds('/api/v1/values/names', x) }],
  ['a value', 4 * MIB, 30 * MIB, '4194304 bytes', http('PUT /api/v1/values/limits/large', (n) => `"${x(n - 2)}"`), { right: holds('/api/v1/values/limits/large', (n) => x(n - 2)) }],
  ['its depth', 100, 500_000, '100 deep', http('PUT /api/v1/values/limits/deep', (n) => '['.repeat(n) + ']'.repeat(n)), { right: holds('/api/v1/values/limits/deep', (n) => '['.repeat(n)) }],
  ['a batch of values', 10_000, 100_000, '10000', http('POST /api/v1/values', (n) => list(n, '{"category":"batch","name":"a","value":1}')), { costly: true }],
  ['a batch of events', 10_000, 100_000, '10000', http('POST /api/v1/state/batch', (n) => list(n, '{"item":"a","op":"add","value":1}')), { right: answers((n) => `"a":${n}`), costly: true }],
  ['a batch of a timeline', 200_000, 1_000_000, '200000', http('POST /api/v1/timelines/batch', (n) => list(n, '{"timestamp":1,"value":1}')), { costly: true, right: answers((n) => `${n}`) }],
  ['the bytes of a batch', 31, 60, '33554432', http('POST /api/v1/timelines/heavy', (n) => gzipSync(list(n, `{"timestamp":1,"value":"${x(MIB)}"}`))), { costly: true, inexact: true }],
  ['the values of one getMany', 15, 5000, '67108864', http('POST /api/v1/values/query', (n) => list(n, '{"category":"limits","name":"large"}')), { costly: true, inexact: true }],
  ['a page of records', 200_000, 1e12, '200000', get((n) => `/api/v1/timelines/none?limit=${n}`)],
  ['a list of names', 10_000, 1e12, '10000', get((n) => `/api/v1/timelines?limit=${n}`)],
  ['the steps of missing', 1_000_000, 1e12, '1000000', get((n) => `/api/v1/values/a/b/missing?from=1&to=${n}&step=1ms`), { costly: 'to reach', right: answers((n) => `,${n}]`) }],

  ['a name in the catalog', 256, 60_000, '256 bytes', catalog((n) => [{ op: 'put', schema: x(n), value: {} }]), { right: holds('/api/v1/catalog/schemas', x) }],
  ['a path', 512, 650, '512 bytes', catalog((n) => [x(200), `${x(200)}.${x(200)}`, `${x(200)}.${x(200)}.${x(n - 402)}`].map((entry) => ({ op: 'put', entry, value: {} })))],
  ['its parts', 32, 200, '32', catalog((n) => times(n, (i) => ({ op: 'put', entry: `${'p.'.repeat(i)}p`, value: {} })))],
  ['a description', 64 * KIB, 20 * MIB, '64 KiB', catalog((n) => [{ op: 'put', entry: 'told', value: { description: x(n) } }]), { right: holds('/api/v1/catalog/entries/told', x) }],
  ['ancestors of a schema', 64, 500, '64', catalog((n) => times(n + 1, (i) => ({ op: 'put', schema: `a${i}`, value: i ? { extends: `a${i - 1}` } : {} })))],
  ['its attributes', 1000, 50_000, '1000', schema((n) => ({ attributes: Object.fromEntries(times(n, (i) => [`a${i}`, {}])) })), { costly: true }],
  ['its series', 1000, 20_000, '1000', schema((n) => ({ series: Object.fromEntries(times(n, (i) => [`s${i}`, { type: 'number', calendar: 'daily' }])) })), { costly: true }],
  ['allowed values', 10_000, 100_000, '10000', schema((n) => ({ attributes: { a: { values: times(n, String) } } })), { costly: true }],
  ['a page of entries', 10_000, 1e12, '10000', get((n) => `/api/v1/catalog/entries?limit=${n}`)],
  ['conditions of a search', 32, 1000, '32', get((n) => `/api/v1/catalog/find?${times(n, (i) => `a${i}=1`).join('&')}`)],
  ['changes of a request', 250_000, 700_000, '250000', catalog((n) => Array(n).fill({ op: 'put', entry: 'again', value: {} })), { costly: true }],
  ['dates of a request', 1_000_000, 2_000_000, '1000000', catalog((n) => [{ op: 'put', schema: 'dated', value: { series: { v: { type: 'number', calendar: 'daily' } } } }, { op: 'put', entry: 'dated', value: { schema: 'dated' } }, { op: 'put', entry: 'dated', series: 'v', value: Object.fromEntries(times(n, (i) => [dayOf(i), 1])) }]), { costly: true }],
  ['schemas', 9900, 30_000, '10000', catalog((n) => times(n, (i) => ({ op: 'put', schema: `many${i}`, value: {} }))), { costly: true, inexact: true }],

  ['holidays of a calendar', 100_000, 1_000_000, '100000', local((n) => defineDomain({ resolution: 'day', holidays: times(n, dayOf) })), { costly: true }],
  ['its every', 10_000, 1e15, '10000', local((every) => defineDomain({ resolution: 'day', every }))],
  ['its every, of minutes', 1e9, 1e15, '1000000000', local((every) => defineDomain({ resolution: 'minute', every }))],
  ['a dense series', 10_000_000, 1e11, '10000000', local((n) => void denseSeries(defineDomain({ resolution: 'second' })).set(0n, 1).set(BigInt(n - 1), 1)), { costly: 'to reach' }],
  ['a file of mapping rules', 4 * MIB, 50 * MIB, '4 MiB', local((n) => readMappingFile(fileOf('rules.yml', padded('mappings: []\n#', n, 'x')))), { costly: true }],
  ['the match of a rule', 16_384, MIB, '16384', rule((n) => ({ match: x(n) }))],
  ['its buckets', 1000, 5000, '1000', rule((n) => ({ observer_type: 'histogram', histogram_options: { buckets: times(n, Number) } }))],
  ['its age_buckets', 60, 1e9, '60', rule((n) => ({ summary_options: { age_buckets: n } }))],
  ['tiers', 8, 20, '8', plans((n) => ({ tiers: times(n, (i) => ({ step: `${2 ** i}s`, keep: 'forever' })) }))],
  ['overrides of retention', 1000, 5000, '1000', plans((n) => ({ retentionOverrides: times(n, (i) => ({ selector: `m${i}`, retention: '1d' })) })), { costly: true }],
  ['a row of CSV', 4 * MIB - 100, 20 * MIB, '4 MiB', imported('a.csv', (n) => `time,v\n2026-01-05,1\n2026-01-06,"1${' '.repeat(n)}"\n`), { inexact: true, costly: true }],
  ['a line of an import', 127 * MIB, 300 * MIB, '128 MiB', imported('a.jsonl', (n) => padded('{"metric":{"a":"b"},"timestamps":[1],"values":[1]}', n)), { inexact: true, costly: true }],
];
