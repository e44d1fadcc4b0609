import { encodeScrapes, type Shard } from '../clients/remote-write.js';
import { makeFleet } from '../data/fleet.js';
import { countSamples, type Series } from '../data/series.js';
import { readBack, worstLosses, type Losses } from '../read-back.js';
import { formatNumber, ratioOf, table } from '../report.js';
import { withServer, writeAndCompact, type Server } from '../servers/server.js';
import { measureEach, median, type Suite } from '../suite.js';

const CONNECTIONS = 4;

interface Cost extends Losses {
  readonly cpuSeconds: number;
  readonly peakBytes: number;
}

const speed = ({ cpuSeconds }: Cost): number => 1 / cpuSeconds;
const memory = ({ peakBytes }: Cost): number => peakBytes;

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
      (rounds) => ({
        cpuSeconds: median(rounds.map(({ cpuSeconds }) => cpuSeconds)),
        peakBytes: median(rounds.map(memory)),
        ...worstLosses(rounds),
      }),
    );

    const header = [
      'Server',
      'CPU seconds',
      'Samples per CPU-second',
      'Ratio',
      'Peak MiB',
      'Ratio',
      'Changed',
      'Missing',
    ];
    const rows = [...results].map(([contender, cost]) => [
      contender.name,
      formatNumber(cost.cpuSeconds, 2),
      formatNumber(samples / cost.cpuSeconds),
      formatNumber(ratioOf(results, speed, contender), 2),
      formatNumber(cost.peakBytes / 2 ** 20),
      formatNumber(ratioOf(results, memory, contender), 2),
      formatNumber(cost.changed),
      formatNumber(cost.missing),
    ]);
    return {
      title: 'Ingestion by remote write',
      blocks: [
        `${hosts} hosts, ${formatNumber(series.length)} series, ${scrapes} scrapes, ${formatNumber(samples)} samples.`,
        table(header, rows),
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
  const cpuSeconds = server.process.cpuSeconds();
  const peakBytes = server.process.peakResidentBytes();
  return { cpuSeconds, peakBytes, ...(await readBack(server, series)) };
}
