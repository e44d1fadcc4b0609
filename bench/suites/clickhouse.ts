import { Agreement } from '../agreement.js';
import { encodeScrapes, sendShards, type Shard } from '../clients/remote-write.js';
import { DASHBOARD } from '../data/dashboard.js';
import { makeFleet, SCRAPE_INTERVAL_MS } from '../data/fleet.js';
import { loadRecording } from '../data/recording.js';
import { countSamples, type Series } from '../data/series.js';
import { medianLatencies, SAMPLES_PER_ENTRY, type Latencies } from '../latency.js';
import { readBack } from '../read-back.js';
import { formatNumber, table } from '../report.js';
import { clickHouseVersion, withClickHouse, type ClickHouse } from '../servers/clickhouse.js';
import { gaugehouse } from '../servers/gaugehouse.js';
import { withServer, writeAndCompact, type Server, type Trial } from '../servers/server.js';
import type { ServerProcess } from '../servers/server-process.js';
import { waitUntil } from '../servers/waiting.js';
import { measureEach, median, type Findings, type Settings, type Suite } from '../suite.js';
import { measureDashboard } from './query.js';

/** A Prometheus opens up to 50 when its writes take as long as these. */
const SENDERS = 48;
const STRAIGHT_SENDERS = 4;
const ON_CLICKHOUSE = { ...gaugehouse, name: 'On ClickHouse' };

/** Seconds of the clock, and of the two processes' CPU. */
type Effort = Record<'wall' | 'node' | 'clickhouse', number>;

interface Ingestion {
  readonly newSeries: Effort;
  readonly throughNode: Effort;
  readonly straight: Effort;
  readonly presorted: Effort;
  readonly peakBytes: number;
  /** On disk, in all tables but that of samples. */
  readonly indexBytes: number;
}

export const clickhouse: Suite = {
  id: 'clickhouse',

  async run(settings) {
    const version = await clickHouseVersion();
    if (version === undefined || !settings.contenders.includes(gaugehouse)) {
      return {
        title: 'ClickHouse',
        blocks: ['Skipped: it needs Gaugehouse, and `apt-get install clickhouse-server`.'],
        targets: [],
      };
    }
    const own = { ...settings, contenders: [ON_CLICKHOUSE] };
    const { blocks, targets } = await measureIngestion(own);
    return {
      title: `ClickHouse ${version}`,
      blocks: [...blocks, await measureSize(own), ...(await measureQueries(settings))],
      targets,
    };
  },
};

function withNode<T>(trial: Trial, use: (node: Server, database: ClickHouse) => Promise<T>): Promise<T> {
  return withClickHouse((database) => {
    const flags = ['--storage', `clickhouse://127.0.0.1:${database.port}/bench`];
    return withServer({ ...trial, flags }, (node) => use(node, database));
  });
}

async function measureIngestion(settings: Settings): Promise<Omit<Findings, 'title'>> {
  const [hosts, scrapes] = settings.quick ? [15, 10] : [150, 61];
  const { series, end } = makeFleet(hosts, scrapes);
  const scraped = (from: number, to?: number): Series[] =>
    series.map(({ labels, timestamps, values }) => ({
      labels,
      timestamps: timestamps.subarray(from, to),
      values: values.subarray(from, to),
    }));
  const [first, rest] = [scraped(0, 1), scraped(1)].map((part) => encodeScrapes(part, SENDERS, 1));

  const measure = async (node: Server, database: ClickHouse): Promise<Ingestion> => {
    const timed = async (work: () => Promise<void>): Promise<Effort> => {
      const isIdle = async (): Promise<boolean> => (await database.sql('SELECT 1 FROM system.merges')).length === 0;
      await waitUntil('the merges of earlier work to end', 50, isIdle);
      return effortOf(work, node.process, database.process);
    };
    const sendStraight = async (order: string): Promise<Effort> => {
      await database.sql('DROP TABLE IF EXISTS bench.straight');
      await database.sql('CREATE TABLE bench.straight AS bench.samples');
      const inserts = await readyMadeInserts(database, end, scrapes - 1, order);
      const path = `/?query=${encodeURIComponent('INSERT INTO bench.straight FORMAT Native')}`;
      return timed(() => sendShards(database.port, inserts, path));
    };
    const newSeries = await timed(() => sendShards(node.http.port, first));
    const throughNode = await timed(() => sendShards(node.http.port, rest));
    const peakBytes = node.process.peakResidentBytes();
    await checkExact(node, series.slice(0, (series.length / hosts) * 3));
    await node.contender.compact(node.http, node.dataDir);
    const stored = Number(String(await database.sql('SELECT count() FROM bench.samples')));
    if (stored !== countSamples(series)) throw new Error(`${stored} of ${countSamples(series)} samples are stored`);
    const indexBytes = await bytesIn(database, "table != 'samples'");
    return {
      newSeries,
      throughNode,
      peakBytes,
      indexBytes,
      straight: await sendStraight('time, cityHash64(series)'),
      presorted: await sendStraight('series, time'),
    };
  };
  const rateRatio = ({ straight, throughNode }: Ingestion): number => straight.wall / throughNode.wall;
  const middleRound = (rounds: Ingestion[]): Ingestion =>
    rounds.toSorted((a, b) => rateRatio(a) - rateRatio(b))[(rounds.length - 1) >> 1];
  const [result] = (
    await measureEach(settings, 'ClickHouse, ingestion', (trial) => withNode(trial, measure), middleRound)
  ).values();

  const samples = series.length * (scrapes - 1);
  const row = (title: string, count: number, { wall, node, clickhouse }: Effort): string[] => [
    title,
    formatNumber(count / wall),
    ...[node, clickhouse].map((seconds) => formatNumber((seconds / count) * 1e6, 2)),
  ];
  const blocks = result && [
    `${formatNumber(series.length)} series, ${formatNumber(samples)} samples after the first scrape, ${SENDERS} senders.`,
    table(
      ['Way', 'Samples a second', 'CPU of the node, µs a sample', 'CPU of ClickHouse'],
      [
        row('Ready-made inserts, one a scrape', samples, result.straight),
        row('The same, sorted beforehand', samples, result.presorted),
        row('Remote write through a node', samples, result.throughNode),
        row('The same, every series new', series.length, result.newSeries),
      ],
    ),
    `The node's peak memory is ${formatNumber(result.peakBytes / 2 ** 20)} MiB. ` +
      `A series takes ${formatNumber(result.indexBytes / series.length)} bytes on disk besides its samples.`,
  ];
  const goal = 'Ingestion through a node: at least half the rate of ready-made inserts';
  return {
    blocks: blocks ?? [],
    targets: [{ goal, measured: result && rateRatio(result), decimals: 2, isMet: (ratio) => ratio >= 0.5 }],
  };
}

/** The rows that the node has stored, a scrape to an insert. */
async function readyMadeInserts(database: ClickHouse, end: number, scrapes: number, order: string): Promise<Shard[]> {
  const shards = Array.from({ length: STRAIGHT_SENDERS }, () => ({ headers: {}, bodies: [] as Buffer[] }));
  for (let scrape = 0; scrape < scrapes; scrape++) {
    const from = end - (scrapes - scrape) * SCRAPE_INTERVAL_MS;
    const rows = `SELECT * FROM bench.samples WHERE time >= ${from} AND time < ${from + SCRAPE_INTERVAL_MS}`;
    shards[scrape % shards.length].bodies.push(await database.sql(`${rows} ORDER BY ${order} FORMAT Native`));
  }
  return shards;
}

async function effortOf(work: () => Promise<void>, node: ServerProcess, database: ServerProcess): Promise<Effort> {
  const read = (): number[] => [performance.now() / 1000, node.cpuSeconds(), database.cpuSeconds()];
  const before = read();
  await work();
  const spent = read().map((seconds, i) => seconds - before[i]);
  return { wall: spent[0], node: spent[1], clickhouse: spent[2] };
}

async function checkExact(node: Server, series: readonly Series[]): Promise<void> {
  const { changed } = await readBack(node, series);
  if (changed > 0) throw new Error(`${changed} samples came back changed`);
}

async function bytesIn(database: ClickHouse, tables: string): Promise<number> {
  const parts = `system.parts WHERE active AND database = 'bench' AND ${tables}`;
  return Number(String(await database.sql(`SELECT sum(bytes_on_disk) FROM ${parts}`)));
}

async function measureSize(settings: Settings): Promise<string> {
  const recording = loadRecording();
  const shards = recording.map((series) => encodeScrapes([series], 1, series.values.length)[0]);
  const measure = async (node: Server, database: ClickHouse): Promise<number> => {
    await writeAndCompact(node, [{ headers: shards[0].headers, bodies: shards.flatMap(({ bodies }) => bodies) }]);
    await checkExact(node, recording);
    return (await bytesIn(database, '1')) / countSamples(recording);
  };
  const [bytes] = (
    await measureEach(settings, 'ClickHouse, size', (trial) => withNode(trial, measure), median)
  ).values();
  return `The recording takes ${formatNumber(bytes, 2)} bytes a sample, in all tables together.`;
}

async function measureQueries(settings: Settings): Promise<string[]> {
  const { series, end } = makeFleet(settings.quick ? 4 : 30, 480);
  const shards = encodeScrapes(series, STRAIGHT_SENDERS, SAMPLES_PER_ENTRY);
  const agreement = new Agreement();
  const measure = async (server: Server): Promise<Latencies> => {
    await writeAndCompact(server, shards);
    return measureDashboard(server, end, agreement);
  };
  const results = await measureEach(
    { ...settings, contenders: [gaugehouse, ON_CLICKHOUSE] },
    'ClickHouse, queries',
    (trial) => (trial.contender === gaugehouse ? withServer : withNode)(trial, measure),
    medianLatencies,
  );
  const [embedded, remote] = results.values();
  if (!remote) return [];
  const rows = DASHBOARD.map(({ title }, i) => [
    title,
    ...[embedded[i], remote[i], remote[i] / embedded[i]].map((figure) => formatNumber(figure, 1)),
  ]);
  return [
    `The query set on ${formatNumber(countSamples(series))} samples, in milliseconds. The answers agree.`,
    table(['Query', 'Embedded', ON_CLICKHOUSE.name, 'Ratio'], rows),
  ];
}
