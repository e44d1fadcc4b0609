import { expect, onTestFinished, test } from 'vitest';
import { AGGREGATORS, REDUCERS } from '../../src/aggregate/aggregators.js';
import { parseTransform } from '../../src/aggregate/transforms.js';
import { readPayload } from '../../src/api/grafana/payload.js';
import { startServer } from '../../src/index.js';
import { REFUSAL_REASONS } from '../../src/model/refusals.js';
import { AGGREGATIONS } from '../../src/promql/aggregations/table.js';
import { FUNCTIONS } from '../../src/promql/functions/table.js';
import { OPERATORS } from '../../src/promql/syntax/operators.js';
import { readBlock } from '../../src/receivers/json-lines/block.js';
import { MAPPING_FILE } from '../../src/receivers/mapping/file-schema.js';
import { fromOptions, resolveSettings } from '../../src/server/settings/configuration.js';
import { scratchDirectory } from '../support/programs.js';

// The words that users write into queries, dashboards, alerts and files. As in interface.test.ts, lines may only be added.

const expectLines = (lines) => expect(lines.toSorted().join('\n')).toMatchSnapshot();

/** A line for each word that the refusal of a stranger offers in its place. */
function offered(place, refuse) {
  try {
    refuse('zzzz');
  } catch ({ message }) {
    const [, list] = /.*(?:keys are|fields are|one of) (.+)$/.exec(message) ?? expect.fail(message);
    return list.split(', ').map((word) => `${place}: ${word}`);
  }
  expect.fail(`${place} takes anything`);
}

test('PromQL', () => {
  expectLines([
    ...[...FUNCTIONS].map(
      ([name, { takes, gives, least = takes.length, most = takes.length }]) =>
        `${name}(${takes.join(', ')}): ${gives}, of ${least} to ${most} arguments`,
    ),
    ...[...AGGREGATIONS].map(
      ([name, { parameter }]) => `aggregation ${name}${parameter ? `, with a ${parameter}` : ''}`,
    ),
    ...[...OPERATORS].map(([name, { precedence }]) => `operator ${name}, of precedence ${precedence}`),
  ]);
});

test("Grafana's payloads", () => {
  expectLines([
    ...offered('key', (key) => readPayload({ [key]: 1 })),
    ...['source', 'fill', 'format'].flatMap((key) => offered(key, (word) => readPayload({ [key]: word }))),
    ...AGGREGATORS.map(({ name }) => `aggregation: ${name}`),
    ...REDUCERS.map(({ name }) => `reduce: ${name}`),
    ...['rate', 'increase', 'delta', 'sma(2)', 'scale(2)'].map((text) => `transform: ${parseTransform(text).kind}`),
  ]);
});

test('the keys and choices within settings', () => {
  const read = (options) => resolveSettings(fromOptions(options));
  expectLines([
    ...offered('calendars', (key) => read({ calendars: { own: { [key]: 1 } } })),
    ...offered('calendars.resolution', (resolution) => read({ calendars: { own: { resolution } } })),
    ...['tiers', 'retentionOverrides'].flatMap((name) => offered(name, (key) => read({ [name]: [{ [key]: 1 }] }))),
    ...offered('tokens.scope', (scope) => read({ tokens: [{ token: 'secret', scope }] })),
    ...['only', 'logLevel', 'duplicatePolicy', 'tsDuplicatePolicy', 'tsEncoding'].flatMap((name) =>
      offered(name, (word) => read({ [name]: word })),
    ),
  ]);
});

test('the keys of a mapping file', () => {
  const keysOf = ({ def }, path) => [
    ...Object.entries(def.shape ?? {}).flatMap(([key, inner]) => [path + key, ...keysOf(inner, `${path}${key}.`)]),
    ...[def.innerType, def.element, def.in, def.out].flatMap((inner) => (inner ? keysOf(inner, path) : [])),
  ];
  expectLines(keysOf(MAPPING_FILE, ''));
});

test('the fields of JSON lines', () => {
  const read = (fields) => readBlock(JSON.stringify({ metric: {}, key: 'k', ...fields }));
  expectLines([
    ...offered('line', (key) => read({ [key]: 1 })),
    ...offered('settings', (key) => read({ settings: { [key]: 1 } })),
    ...offered('rules', (key) => read({ rules: [{ [key]: 1 }] })),
    ...offered('histograms', (key) => read({ timestamps: [1], histograms: [{ [key]: 1 }] })),
  ]);
});

test('the own metrics, with their labels', async () => {
  const listeners = { http: 0, influx: 0, graphite: 0, graphitePickle: 0, statsd: 0, resp: 0 };
  const server = await startServer({ dataDir: scratchDirectory(), logLevel: 'silent', ...listeners });
  onTestFinished(() => server.close());
  const scrape = async () => (await fetch(`http://127.0.0.1:${server.addresses.http.port}/metrics`)).text();
  await scrape();
  const text = await scrape();
  const all = (pattern) => [...new Set(text.match(pattern))];
  expectLines([
    ...all(/(?<=^# TYPE )gaugehouse_.*/gm),
    ...new Set(all(/^gaugehouse_\w+\{.*\}/gm).map((series) => series.replace(/="[^"]*"/g, ''))),
    ...all(/protocol="\w+"/g),
    ...REFUSAL_REASONS.map((reason) => `reason="${reason}"`),
  ]);
});
