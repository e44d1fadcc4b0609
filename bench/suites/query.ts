import { Agreement } from '../agreement.js';
import { encodeScrapes } from '../clients/remote-write.js';
import { DASHBOARD } from '../data/dashboard.js';
import { makeFleet } from '../data/fleet.js';
import { countSamples } from '../data/series.js';
import {
  bucketsUpTo,
  latencyTable,
  medianLatencies,
  SAMPLES_PER_ENTRY,
  STEP_MS,
  timeAsking,
  type Latencies,
} from '../latency.js';
import { formatNumber } from '../report.js';
import { withServer, writeAndCompact, type Server } from '../servers/server.js';
import { measureEach, type Suite } from '../suite.js';

const SCRAPES = 480;
const RUNS = 7;

export const query: Suite = {
  id: 'query',

  async run(settings) {
    const hosts = settings.quick ? 4 : 30;
    const { series, end } = makeFleet(hosts, SCRAPES);
    const shards = encodeScrapes(series, 1, SAMPLES_PER_ENTRY);
    const agreement = new Agreement();
    const results = await measureEach<Latencies>(
      settings,
      'Queries',
      (trial) =>
        withServer(trial, async (server) => {
          await writeAndCompact(server, shards);
          return measureDashboard(server, end, agreement);
        }),
      medianLatencies,
    );
    return {
      title: 'Queries',
      blocks: [
        `${hosts} hosts, ${formatNumber(series.length)} series, ${formatNumber(countSamples(series))} samples. ` +
          `Two hours at a ${STEP_MS / 1000} s step; the median of ${RUNS} runs, in milliseconds.`,
        latencyTable(DASHBOARD, results),
        results.size > 1 ? 'The answers of these servers agree.' : 'There were no two servers to compare answers of.',
      ],
      targets: [],
    };
  },
};

export async function measureDashboard(server: Server, end: number, agreement: Agreement): Promise<Latencies> {
  const { contender, http } = server;
  const buckets = bucketsUpTo(end);
  for (const panel of DASHBOARD) {
    const answer = await contender.panels.ask(http, panel, buckets);
    agreement.check(panel, contender, contender.panels.decode(answer, buckets));
  }
  const latencies: number[] = [];
  for (const panel of DASHBOARD)
    latencies.push(await timeAsking((range) => contender.panels.ask(http, panel, range), end, RUNS));
  return latencies;
}
