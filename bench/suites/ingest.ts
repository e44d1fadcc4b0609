import { encodeScrapes, type Shard } from '../clients/remote-write.js';
import { encodeScrapesV2 } from '../clients/remote-write-v2.js';
import { makeFleet } from '../data/fleet.js';
import { countSamples, type Series } from '../data/series.js';
import { costSoFar, costTable, memory, speed, summarizeCosts, type Cost } from '../ingest-cost.js';
import { formatNumber, ratioOf } from '../report.js';
import { gaugehouse } from '../servers/gaugehouse.js';
import { withServer, writeAndCompact, type Server } from '../servers/server.js';
import { measureEach, type Suite } from '../suite.js';

const CONNECTIONS = 4;
/** A row of its own, since neither peer takes remote write 2.0. */
const BY_V2 = { ...gaugehouse, name: 'Gaugehouse, by 2.0' };

export const ingest: Suite = {
  id: 'ingest',

  async run(settings) {
    const [hosts, scrapes] = settings.quick ? [15, 40] : [150, 90];
    const { series } = makeFleet(hosts, scrapes);
    const samples = countSamples(series);
    const shards = encodeScrapes(series, CONNECTIONS, 1);
    const withV2 = settings.contenders.includes(gaugehouse);
    const shardsV2 = withV2 ? encodeScrapesV2(series, CONNECTIONS) : [];
    const results = await measureEach(
      { ...settings, contenders: withV2 ? [...settings.contenders, BY_V2] : settings.contenders },
      'Ingestion',
      (trial) =>
        withServer(trial, (server) => measureCost(server, series, trial.contender === BY_V2 ? shardsV2 : shards)),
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
          goal: "Samples per CPU-second: at least 2 times VictoriaMetrics's",
          measured: ratioOf(results, speed),
          decimals: 2,
          isMet: (ratio) => ratio >= 2,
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
