import { Agreement } from '../agreement.js';
import { encodeScrapes } from '../clients/remote-write.js';
import { DASHBOARD } from '../data/dashboard.js';
import { makeFleet } from '../data/fleet.js';
import { countSamples } from '../data/series.js';
import {
  bucketsUpTo,
  geometricMean,
  latencyTable,
  medianLatencies,
  SAMPLES_PER_ENTRY,
  STEP_MS,
  timeAsking,
  type Latencies,
} from '../latency.js';
import { formatNumber, ratioOf, type Target } from '../report.js';
import type { Contender } from '../servers/contender.js';
import { withServer, writeAndCompact, type Server } from '../servers/server.js';
import { measureEach, type Suite } from '../suite.js';

const SCRAPES = 480;
const RUNS = 7;
const WARMING_MS = 2000;

interface Timings {
  readonly first: Latencies;
  readonly fresh: Latencies;
  readonly warm: Latencies;
}

export const query: Suite = {
  id: 'query',

  async run(settings) {
    const hosts = settings.quick ? 4 : 30;
    const warmingMs = settings.quick ? WARMING_MS / 20 : WARMING_MS;
    const { series, end } = makeFleet(hosts, SCRAPES);
    const shards = encodeScrapes(series, 1, SAMPLES_PER_ENTRY);
    const agreement = new Agreement();
    const load = async (server: Server): Promise<Timings> => {
      await writeAndCompact(server, shards);
      const first = await checkDashboard(server, end, agreement);
      return { first, fresh: await timeDashboard(server, end), warm: await timeDashboard(server, end, warmingMs) };
    };
    const results = await measureEach<Timings>(
      settings,
      'Queries',
      (trial) => withServer(trial, load),
      (rounds) => {
        const medianOf = (phase: keyof Timings): Latencies => medianLatencies(rounds.map((round) => round[phase]));
        return { first: medianOf('first'), fresh: medianOf('fresh'), warm: medianOf('warm') };
      },
    );
    const during = (phase: keyof Timings): Map<Contender, Latencies> =>
      new Map([...results].map(([contender, timings]) => [contender, timings[phase]]));
    const targetFor = (phase: keyof Timings): Target => ({
      goal: `GROUPBY/REDUCE time over VictoriaMetrics's is at most 1: geometric mean, ${phase}`,
      measured: ratioOf(during(phase), geometricMean),
      decimals: 2,
      isMet: (ratio) => ratio <= 1,
    });
    return {
      title: 'Queries',
      blocks: [
        `${hosts} hosts, ${formatNumber(series.length)} series, ${formatNumber(countSamples(series))} samples. ` +
          `Two hours at a ${STEP_MS / 1000} s step, in milliseconds.`,
        'The first run of each, which finds nothing cached or compiled:',
        latencyTable(DASHBOARD, during('first')),
        `Fresh, the median of the next ${RUNS}:`,
        latencyTable(DASHBOARD, during('fresh')),
        `Warm, the median of ${RUNS} after each query has been repeated for ${warmingMs / 1000} s:`,
        latencyTable(DASHBOARD, during('warm')),
        results.size > 1 ? 'The answers of these servers agree.' : 'There were no two servers to compare answers of.',
      ],
      targets: [targetFor('fresh'), targetFor('warm')],
    };
  },
};

export async function measureDashboard(server: Server, end: number, agreement: Agreement): Promise<Latencies> {
  await checkDashboard(server, end, agreement);
  return timeDashboard(server, end);
}

/** Gives the time that each answer took. */
async function checkDashboard({ contender, http }: Server, end: number, agreement: Agreement): Promise<Latencies> {
  const buckets = bucketsUpTo(end);
  const latencies: number[] = [];
  for (const panel of DASHBOARD) {
    const start = performance.now();
    const answer = await contender.panels.ask(http, panel, buckets);
    latencies.push(performance.now() - start);
    agreement.check(panel, contender, contender.panels.decode(answer, buckets));
  }
  return latencies;
}

async function timeDashboard({ contender, http }: Server, end: number, warmingMs = 0): Promise<Latencies> {
  const latencies: number[] = [];
  for (const panel of DASHBOARD) {
    const warm = performance.now() + warmingMs;
    while (performance.now() < warm) await contender.panels.ask(http, panel, bucketsUpTo(end));
    latencies.push(await timeAsking((range) => contender.panels.ask(http, panel, range), end, RUNS));
  }
  return latencies;
}
