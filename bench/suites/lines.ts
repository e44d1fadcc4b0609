import { encodeGraphite, encodeInflux, fitsLines, streamShards } from '../clients/lines.js';
import { sendShards, type Shard } from '../clients/remote-write.js';
import { makeFleet } from '../data/fleet.js';
import { countSamples, type Series } from '../data/series.js';
import { costSoFar, costTable, speed, summarizeCosts, type Cost } from '../ingest-cost.js';
import { formatNumber, ratioOf } from '../report.js';
import { freePort } from '../servers/server-process.js';
import { withServer, type Trial } from '../servers/server.js';
import { waitUntil } from '../servers/waiting.js';
import { measureEach, type Suite } from '../suite.js';

const CONNECTIONS = 4;
const POLL_MS = 250;

interface LineProtocol {
  readonly id: string;
  readonly name: string;
  encode(series: readonly Series[]): Shard;
  measure(trial: Trial, shards: readonly Shard[], series: readonly Series[]): Promise<Cost>;
}

export const influx = suiteOf({
  id: 'influx',
  name: 'Influx line protocol',
  encode: encodeInflux,
  measure: (trial, shards, series) =>
    withServer(trial, async (server) => {
      await sendShards(server.http.port, shards, '/write');
      await trial.contender.compact(server.http, trial.dataDir);
      return costSoFar(server, series);
    }),
});

export const graphite = suiteOf({
  id: 'graphite',
  name: 'Graphite plaintext',
  encode: encodeGraphite,
  async measure(trial, shards, series) {
    const { contender, dataDir } = trial;
    const { graphiteFlags, graphiteSamples } = contender.lines!;
    const port = await freePort();
    return withServer({ ...trial, flags: graphiteFlags(`127.0.0.1:${port}`) }, async (server) => {
      await streamShards(port, shards);
      const samples = countSamples(series);
      await waitUntil('it to take every line', POLL_MS, async () => (await graphiteSamples(server.http)) >= samples);
      await contender.compact(server.http, dataDir);
      return costSoFar(server, series);
    });
  },
});

function suiteOf({ id, name, encode, measure }: LineProtocol): Suite {
  return {
    id,
    async run(settings) {
      const [hosts, scrapes] = settings.quick ? [15, 40] : [150, 90];
      const series = makeFleet(hosts, scrapes).series.filter(fitsLines).map(onWholeSeconds);
      const samples = countSamples(series);
      const share = Math.ceil(series.length / CONNECTIONS);
      const shards = Array.from({ length: CONNECTIONS }, (_, i) => encode(series.slice(i * share, (i + 1) * share)));
      const contenders = settings.contenders.filter(({ lines }) => lines !== undefined);
      const measureOne = (trial: Trial): Promise<Cost> => measure(trial, shards, series);
      const results = await measureEach({ ...settings, contenders }, name, measureOne, summarizeCosts);
      return {
        title: `Ingestion by ${name}`,
        blocks: [
          `${formatNumber(series.length)} series, ${formatNumber(samples)} samples.`,
          costTable(results, samples),
        ],
        targets: [
          {
            goal: `${name}: at least 1.5 times VictoriaMetrics's samples per CPU-second`,
            measured: ratioOf(results, speed),
            decimals: 2,
            isMet: (ratio) => ratio >= 1.5,
          },
        ],
      };
    },
  };
}

/** VictoriaMetrics cuts the fraction off a Graphite timestamp. */
function onWholeSeconds(series: Series): Series {
  return { ...series, timestamps: series.timestamps.map((time) => time - (time % 1000)) };
}
