import { encodeScrapes, type Shard } from '../clients/remote-write.js';
import { makeFleet } from '../data/fleet.js';
import { countSamples, type Series } from '../data/series.js';
import { costSoFar, costTable, memory, speed, summarizeCosts, type Cost } from '../ingest-cost.js';
import { formatNumber, ratioOf } from '../report.js';
import { withServer, writeAndCompact, type Server } from '../servers/server.js';
import { measureEach, type Suite } from '../suite.js';

const CONNECTIONS = 4;

export const ingest: Suite = {
  id: 'ingest',

  async run(settings) {
    const [hosts, scrapes] = settings.quick ? [15, 40] : [150, 90];
    const { series } = makeFleet(hosts, scrapes);
    const samples = countSamples(series);
    const shards = encodeScrapes(series, CONNECTIONS, 1);
    const results = await measureEach(
      settings,
      'Ingestion',
      (trial) => withServer(trial, (server) => measureCost(server, series, shards)),
      summarizeCosts,
    );

    return {
      title: 'Ingestion by remote write',
      blocks: [
        `${hosts} hosts, ${formatNumber(series.length)} series, ${scrapes} scrapes, ${formatNumber(samples)} samples.`,
        costTable(results, samples),
        'Start-up and compaction are counted. Gaugehouse syncs its log before each answer; the others do not.',
      ],
      targets: [
        {
          goal: "Samples per CPU-second: at least 1.5 times VictoriaMetrics's",
          measured: ratioOf(results, speed),
          decimals: 2,
          isMet: (ratio) => ratio >= 1.5,
        },
        {
          goal: "Peak memory: at most 1.5 times VictoriaMetrics's",
          measured: ratioOf(results, memory),
          decimals: 2,
          isMet: (ratio) => ratio <= 1.5,
        },
      ],
    };
  },
};

async function measureCost(server: Server, series: readonly Series[], shards: readonly Shard[]): Promise<Cost> {
  await writeAndCompact(server, shards);
  return costSoFar(server, series);
}
