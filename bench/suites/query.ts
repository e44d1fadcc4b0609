import { Agreement } from '../agreement.js';
import type { Buckets, Panel } from '../clients/panels.js';
import { encodeScrapes } from '../clients/remote-write.js';
import { DASHBOARD } from '../data/dashboard.js';
import { makeFleet } from '../data/fleet.js';
import { countSamples } from '../data/series.js';
import { formatNumber, ratioOf, table } from '../report.js';
import type { Contender } from '../servers/contender.js';
import { withServer, writeAndCompact, type Server } from '../servers/server.js';
import { victoriaMetrics } from '../servers/victoria-metrics.js';
import { measureEach, median, type Suite } from '../suite.js';

const SCRAPES = 480;
const RANGE_MS = 2 * 3_600_000;
const STEP_MS = 30_000;
const RUNS = 7;

/** Loading is not measured here, so it takes a cheaper shape than Prometheus's one sample an entry. */
const SAMPLES_PER_ENTRY = 40;

/** Milliseconds for each panel of the dashboard. */
type Latencies = readonly number[];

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
      (rounds) => DASHBOARD.map((_, panel) => median(rounds.map((latencies) => latencies[panel]))),
    );
    return {
      title: 'Queries',
      blocks: [
        `${hosts} hosts, ${formatNumber(series.length)} series, ${formatNumber(countSamples(series))} samples. ` +
          `Two hours at a ${STEP_MS / 1000} s step; the median of ${RUNS} runs, in milliseconds.`,
        latencyTable(results),
        results.size > 1 ? 'The answers of these servers agree.' : 'There were no two servers to compare answers of.',
      ],
      targets: [],
    };
  },
};

async function measureDashboard(server: Server, end: number, agreement: Agreement): Promise<Latencies> {
  const { contender, http } = server;
  const buckets = bucketsUpTo(end);
  for (const panel of DASHBOARD) {
    const answer = await contender.panels.ask(http, panel, buckets);
    agreement.check(panel, contender, contender.panels.decode(answer, buckets));
  }
  const latencies: number[] = [];
  for (const panel of DASHBOARD) latencies.push(await timePanel(server, panel, end));
  return latencies;
}

/** Each run lies one step further back, so that no server has seen its range before. */
async function timePanel({ contender, http }: Server, panel: Panel, end: number): Promise<number> {
  const times: number[] = [];
  for (let run = 1; run <= RUNS; run++) {
    const start = performance.now();
    await contender.panels.ask(http, panel, bucketsUpTo(end - run * STEP_MS));
    times.push(performance.now() - start);
  }
  return median(times);
}

function bucketsUpTo(to: number): Buckets {
  return { from: to - RANGE_MS, to, stepMs: STEP_MS };
}

function latencyTable(results: ReadonlyMap<Contender, Latencies>): string {
  const columns = (contender: Contender, time: string, ratio: string): string[] =>
    contender === victoriaMetrics ? [time] : [time, ratio];
  const row = (title: string, figure: (latencies: Latencies) => number): string[] => [
    title,
    ...[...results].flatMap(([contender, latencies]) =>
      columns(contender, formatNumber(figure(latencies), 1), formatNumber(ratioOf(results, figure, contender), 2)),
    ),
  ];
  return table(
    ['Query', ...[...results.keys()].flatMap((contender) => columns(contender, contender.name, 'Ratio'))],
    [...DASHBOARD.map(({ title }, i) => row(title, (latencies) => latencies[i])), row('Geometric mean', geometricMean)],
  );
}

function geometricMean(values: readonly number[]): number {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}
