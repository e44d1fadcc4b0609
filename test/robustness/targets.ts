import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import snappy from 'snappyjs';
import { parseOrderedJson } from '../../src/api/catalog/ordered-json.js';
import { parseFilter } from '../../src/api/grafana/filter-syntax.js';
import { readPayload } from '../../src/api/grafana/payload.js';
import { readRequest } from '../../src/api/prometheus/read-request.js';
import { loadPortableSnappy, uncompressBody } from '../../src/api/prometheus/snappy.js';
import { ProtocolError, RequestParser } from '../../src/api/resp/protocol/request-parser.js';
import { defineDomain } from '../../src/calendar/index.js';
import { readChanges } from '../../src/catalog/model/changes.js';
import { readCatalogFile } from '../../src/cli/catalog-file.js';
import { readAnswer } from '../../src/cli/query/answer.js';
import { readInfo, readRange } from '../../src/cli/transfer/sources/redis-replies.js';
import { InputError } from '../../src/model/errors.js';
import { parseInstant } from '../../src/model/instant.js';
import { makeLabels } from '../../src/model/labels.js';
import { parseSelector } from '../../src/model/selector.js';
import { parseDuration } from '../../src/model/time.js';
import { formatQuery, parseQuery } from '../../src/promql/index.js';
import { readPickle } from '../../src/receivers/graphite/pickle.js';
import { readPlaintext } from '../../src/receivers/graphite/plaintext.js';
import { Points } from '../../src/receivers/graphite/points.js';
import { LineReader } from '../../src/receivers/influx/line-reader.js';
import { NANOSECOND } from '../../src/receivers/influx/timestamps.js';
import { readBlock, spellBlock } from '../../src/receivers/json-lines/block.js';
import { Mapping } from '../../src/receivers/mapping/mapping.js';
import { parseRules } from '../../src/receivers/mapping/parse-rules.js';
import { WriteRequestV2Reader } from '../../src/receivers/prometheus/write-request-v2.js';
import { readWriteRequest } from '../../src/receivers/prometheus/write-request.js';
import { parseLocation } from '../../src/records/databases/location.js';
import { resolveLibrarySettings } from '../../src/server/settings/configuration.js';
import { parseClickHouseUrl } from '../../src/storage/clickhouse/wire/address.js';
import { encodeCommand } from '../resp/client.js';
import { startReceiver } from '../statsd/receiver.js';
import { scratchDirectory } from '../support/programs.js';
import { recordingIntake } from '../support/recording-intake.js';
import { encodeWriteV2, V2_HEADERS } from '../support/remote-write-v2.js';
import { compress, encodeRead, encodeWrite, HEADERS } from '../support/remote-write.js';
import { sendUdp } from '../support/sockets.js';
import { read } from '../transfer/reading.js';
import { call, converse, frameOf, httpPort } from './requests.js';
import * as seeds from './seeds.js';
import { STORED_TARGETS } from './stored-targets.js';

const ofText = (parse) => () => (input) => parse(String(input));
const ofJson = (parse) => ofText((text) => parse(asJson(text)));
const scratchFile = join(scratchDirectory(), 'input');
const ofFile = (parse) => () => (input) => (writeFileSync(scratchFile, input), parse(scratchFile));
const imported = (name) => () => (input) => read(name, input);
const mapping = () => new Mapping(parseRules(seeds.MAPPING).ruleSet);

function asJson(text) {
  try {
    return JSON.parse(text);
  } catch {
    throw new InputError('it is not JSON');
  }
}

/** One intake takes all inputs, so that they meet the spellings that earlier ones left. */
const received = (readerFor) => () => {
  const intake = recordingIntake();
  const fill = readerFor(intake);
  return (input) => intake.write((delivery) => fill(input, delivery)).then(() => (intake.rows.length = 0));
};
const graphite = (readPoints) =>
  received((intake) => {
    const points = new Points(intake, mapping());
    return (input, delivery) => readPoints(input, 0, delivery, points);
  });

const posted =
  (path, wrap = (input) => input, headers = {}) =>
  (server, input) =>
    call(server, 'POST', path, wrap(input), headers);
const inForm = (path, name, rest = '') =>
  posted(path, (input) => `${name}=${encodeURIComponent(String(input))}${rest}`);
const inPanel = (key) =>
  posted('/grafana/query', (input) =>
    JSON.stringify({ range: { from: 0, to: 9000 }, targets: [{ target: 'cpu', payload: { [key]: String(input) } }] }),
  );
const streamed =
  (listener, wrap = (input) => input) =>
  (server, input) =>
    converse(server.ports[listener], wrap(input));
const onBoth = (listener) => async (server, input) => {
  await sendUdp(server.ports[listener], input.subarray(0, 8000));
  return converse(server.ports[listener], input);
};

function asRequest(server, input) {
  const [, method, path, body] = /^(?:(GET|PUT|PATCH|POST|DELETE) )?\/?(\S*) ?(.*)$/s.exec(input.toString('latin1'));
  const escaped = path.replace(/[^!-~]/g, (byte) => `%${Buffer.from(byte, 'latin1').toString('hex')}`);
  return call(server, method ?? 'POST', `/${escaped}`, Buffer.from(body, 'latin1'));
}

function asCommands(input) {
  const wordsOf = (line) => line.split(' ').map((word) => Buffer.from(word, 'latin1'));
  return Buffer.concat(input.toString('latin1').split('\n', 200).map(wordsOf).map(encodeCommand));
}

const metadata = { type: 2, help: 'Use', unit: 's' };
const writes = seeds.SERIES.map((series) =>
  encodeWrite(series, { metadata: [{ ...metadata, metricFamilyName: 'cpu' }] }),
);
const histogramLines = seeds.HISTOGRAMS.map((histogram) =>
  spellBlock({
    labels: makeLabels([['__name__', 'wait']]),
    timestamps: Float64Array.of(5),
    values: Float64Array.of(0),
    histograms: [histogram],
  }),
);

/**
 * Every parser. `parser` makes a function that takes an input directly, and may throw only what `refusal` names, by default
 * an `InputError`. `send` takes it to a listener. `cost` says how many times slower than most an input is parsed.
 */
export const TARGETS = [
  {
    name: 'remote write 1.0',
    seeds: writes,
    parser: received(() => readWriteRequest),
    send: posted('/api/v1/write', compress, HEADERS),
  },
  {
    name: 'remote write 2.0',
    seeds: seeds.SERIES.map((series) => encodeWriteV2(series.map((one) => ({ ...one, metadata })))),
    parser: received(() => {
      const reader = new WriteRequestV2Reader(1 << 26);
      return (input, delivery) => reader.open(input)(delivery, 0, input.length);
    }),
    send: posted('/api/v1/write', compress, V2_HEADERS),
  },
  {
    name: 'snappy',
    seeds: writes.map(compress),
    parser: () => async (input) => uncompressBody(await loadPortableSnappy(), input, 1 << 26),
    send: posted('/api/v1/write', undefined, HEADERS),
  },
  {
    name: 'remote read',
    seeds: seeds.READS.map((queries, type) => snappy.uncompress(encodeRead(queries, [type]))),
    parser: () => readRequest,
    send: posted('/api/v1/read', compress, HEADERS),
  },
  {
    name: 'Influx lines',
    seeds: seeds.INFLUX,
    parser: received(() => {
      const reader = new LineReader(1 << 22);
      return (input, delivery) => reader.read(input, { database: '', precision: NANOSECOND, arrival: 0 }, delivery);
    }),
    send: async (server, input) => (
      await onBoth('influx')(server, input),
      call(server, 'POST', '/api/v3/write_lp?precision=ns', input)
    ),
  },
  {
    name: 'gzip and UTF-16',
    seeds: [gzipSync(seeds.INFLUX[0]), Buffer.from(`\ufeff${seeds.INFLUX[1]}`, 'utf16le')],
    send: async (server, input) => (await onBoth('influx')(server, input), call(server, 'POST', '/write', input)),
  },
  { name: 'Influx queries', seeds: seeds.INFLUX_QUERIES, send: inForm('/query', 'q') },
  { name: 'Graphite lines', seeds: seeds.GRAPHITE, parser: graphite(readPlaintext), send: onBoth('graphite') },
  { name: 'pickles', seeds: seeds.PICKLES, parser: graphite(readPickle), send: streamed('graphite-pickle', frameOf) },
  { name: 'pickle frames', seeds: [Buffer.concat(seeds.PICKLES.map(frameOf))], send: streamed('graphite-pickle') },
  {
    name: 'StatsD',
    seeds: seeds.STATSD,
    parser() {
      const { receiver, intake } = startReceiver({ statsdExpiry: '1ms', eventSink: async () => {} });
      return (input) => (
        receiver.take(input),
        input.length % 16 || receiver.flush().then(() => (intake.rows.length = 0))
      );
    },
    send: onBoth('statsd'),
  },
  {
    name: 'RESP',
    seeds: seeds.RESP,
    parser: () => (input) => {
      const parser = new RequestParser();
      for (const piece of [input.subarray(0, input.length >> 1), input.subarray(input.length >> 1)]) {
        for (parser.feed(piece); parser.next(1 << 20););
      }
    },
    refusal: ProtocolError,
    send: streamed('resp'),
  },
  { name: 'Redis commands', seeds: seeds.COMMANDS, send: streamed('resp', asCommands) },
  { name: 'HTTP headers', seeds: seeds.HTTP, send: (server, input) => converse(httpPort(server), input) },
  { name: 'parameters', seeds: seeds.PARAMETERS, send: asRequest },
  {
    name: 'PromQL',
    seeds: seeds.PROMQL,
    parser: ofText(async (text) => formatQuery(await parseQuery(text))),
    send: inForm('/api/v1/query_range', 'query', '&start=0&end=180&step=60'),
  },
  {
    name: 'selectors',
    seeds: seeds.SELECTORS,
    parser: ofText(parseSelector),
    send: inForm('/api/v1/gaps', 'selector', '&from=0&to=9000&step=1s'),
  },
  { name: 'filters', seeds: seeds.FILTERS, parser: ofText(parseFilter), send: inPanel('filter') },
  { name: 'durations', seeds: seeds.DURATIONS, parser: ofText(parseDuration), send: inPanel('bucket') },
  { name: 'instants', seeds: seeds.INSTANTS, parser: ofText(parseInstant), send: inPanel('align') },
  { name: 'records', seeds: seeds.RECORDS, send: asRequest },
  {
    name: 'Grafana panels',
    seeds: seeds.PANELS,
    parser: ofJson((panel) => readPayload(panel?.targets?.[0]?.payload)),
    send: posted('/grafana/query'),
  },
  { name: 'Grafana look-ups', seeds: seeds.GRAFANA_LOOKUPS, send: asRequest },
  { name: 'catalog requests', seeds: seeds.CATALOG, send: asRequest },
  {
    name: 'catalog changes',
    seeds: seeds.CATALOG.filter((line) => line.startsWith('PUT')).map((line) => {
      const [, kind, name, series, value] = /catalog\/(\w+)\/([^/ ]+)(?:\/series\/(\w+))? (.*)/.exec(line);
      return JSON.stringify([
        { op: 'put', [kind === 'schemas' ? 'schema' : 'entry']: name, series, value: JSON.parse(value) },
      ]);
    }),
    parser: ofText(async (text) => readChanges(await parseOrderedJson(text))),
    send: posted('/api/v1/catalog/apply'),
  },
  {
    name: 'JSON lines',
    seeds: [...seeds.JSON_LINES, ...histogramLines],
    parser: ofText(readBlock),
    send: posted('/api/v1/import'),
  },
  {
    name: 'calendars',
    seeds: seeds.CALENDARS,
    parser: ofJson((definition) => {
      const domain = defineDomain(definition);
      const index = domain.indexAtOrBefore(new Date('2026-01-05'));
      return index === undefined || domain.parse(domain.format(index));
    }),
    cost: 3,
  },
  {
    name: 'dates of a calendar',
    seeds: ['2024-02-29T00:00', '2024-06-07 10:15:00+02:00'],
    parser: ofText((text) => defineDomain(JSON.parse(seeds.CALENDARS[3])).parse(text)),
  },
  { name: 'mapping rules', seeds: [seeds.MAPPING], parser: ofText(parseRules), cost: 10 },
  {
    name: 'configuration',
    seeds: seeds.CONFIGURATIONS,
    parser: ofFile((config) => resolveLibrarySettings({ config })),
    cost: 10,
  },
  {
    name: 'catalog files',
    seeds: [seeds.CATALOG_FILE],
    parser: ofFile(async (path) => readChanges(await readCatalogFile(path))),
    cost: 10,
  },
  { name: 'CSV', seeds: seeds.CSV, parser: imported('input.csv'), cost: 10 },
  { name: 'OpenMetrics', seeds: seeds.OPENMETRICS, parser: imported('input.om'), cost: 10 },
  {
    name: 'files of no stated format',
    seeds: [seeds.INFLUX[0], seeds.GRAPHITE[0], ...seeds.JSON_LINES],
    parser: imported('input'),
    cost: 10,
  },
  { name: 'ClickHouse URLs', seeds: seeds.CLICKHOUSE_URLS, parser: ofText(parseClickHouseUrl) },
  { name: 'URLs of records', seeds: seeds.RECORDS_URLS, parser: ofText(parseLocation) },
  { name: 'replies to TS.INFO', seeds: seeds.INFO_REPLIES, parser: ofJson(readInfo) },
  { name: 'replies to TS.RANGE', seeds: ['[[1000,"1.5"],[2000,"nan"]]'], parser: ofJson(readRange) },
  { name: 'answers to queries', seeds: seeds.ANSWERS, parser: ofJson(readAnswer) },
  ...STORED_TARGETS,
];
