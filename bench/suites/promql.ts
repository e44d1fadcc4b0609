import { Agreement } from '../agreement.js';
import { promqlClient } from '../clients/panels.js';
import { encodeScrapes } from '../clients/remote-write.js';
import { makeFleet } from '../data/fleet.js';
import { PROMQL_QUESTIONS } from '../data/promql.js';
import { countSamples } from '../data/series.js';
import {
  bucketsUpTo,
  geometricMean,
  latencyTable,
  medianLatencies,
  SAMPLES_PER_ENTRY,
  STEP_MS,
  timeAsking,
} from '../latency.js';
import type { Latencies } from '../latency.js';
import { formatNumber, ratioOf, type Target } from '../report.js';
import type { Contender } from '../servers/contender.js';
import { gaugehouse } from '../servers/gaugehouse.js';
import { prometheus } from '../servers/prometheus.js';
import { withServer, writeAndCompact, type Server } from '../servers/server.js';
import { victoriaMetrics } from '../servers/victoria-metrics.js';
import { measureEach, type Suite } from '../suite.js';

/** Every window lies within the data: where a series starts, Prometheus 2 and 3 extrapolate differently. */
const SCRAPES = 540;
const RUNS = 15;
/** Node.js compiles code well only once it has run often, as a server's has after a few minutes of dashboards. */
const WARMING_MS = 3000;

interface Timings {
  readonly fresh: Latencies;
  readonly warm: Latencies;
}

export const promql: Suite = {
  id: 'promql',

  async run(settings) {
    const hosts = settings.quick ? 4 : 30;
    const { series, end } = makeFleet(hosts, SCRAPES);
    const shards = encodeScrapes(series, 1, SAMPLES_PER_ENTRY);
    const warmingMs = settings.quick ? WARMING_MS / 10 : WARMING_MS;
    const agreement = new Agreement();
    const load = async (server: Server): Promise<Timings> => {
      await writeAndCompact(server, shards);
      await checkAnswers(server, end, agreement);
      return { fresh: await timeQuestions(server, end, 0), warm: await timeQuestions(server, end, warmingMs) };
    };
    const results = await measureEach<Timings>(
      settings,
      'PromQL',
      (trial) => withServer(trial, load),
      (rounds) => ({
        fresh: medianLatencies(rounds.map(({ fresh }) => fresh)),
        warm: medianLatencies(rounds.map(({ warm }) => warm)),
      }),
    );
    const during = (phase: keyof Timings): Map<Contender, Latencies> =>
      new Map([...results].map(([contender, timings]) => [contender, timings[phase]]));
    return {
      title: 'PromQL',
      blocks: [
        `${hosts} hosts, ${formatNumber(series.length)} series, ${formatNumber(countSamples(series))} samples. ` +
          `Two hours at a ${STEP_MS / 1000} s step; the median of ${RUNS} runs, in milliseconds.`,
        'The first runs after the start:',
        latencyTable(PROMQL_QUESTIONS, during('fresh')),
        `After each query has been repeated for ${warmingMs / 1000} s:`,
        latencyTable(PROMQL_QUESTIONS, during('warm')),
        ...(results.has(prometheus) && results.has(gaugehouse)
          ? ["Gaugehouse's answers agree with Prometheus's."]
          : []),
      ],
      targets: [targetOf('fresh', during('fresh')), targetOf('warm', during('warm'))],
    };
  },
};

async function checkAnswers({ contender, http }: Server, end: number, agreement: Agreement): Promise<void> {
  const buckets = bucketsUpTo(end);
  for (const question of PROMQL_QUESTIONS) {
    const lines = promqlClient.decode(await promqlClient.ask(http, question, buckets), buckets);
    // VictoriaMetrics's dialect has a `rate` of its own, so its answers need only be there.
    (contender === victoriaMetrics ? new Agreement() : agreement).check(question, contender, lines);
  }
}

async function timeQuestions({ http }: Server, end: number, warmingMs: number): Promise<Latencies> {
  const latencies: number[] = [];
  for (const question of PROMQL_QUESTIONS) {
    const warm = performance.now() + warmingMs;
    while (performance.now() < warm) await promqlClient.ask(http, question, bucketsUpTo(end));
    latencies.push(await timeAsking((range) => promqlClient.ask(http, question, range), end, RUNS));
  }
  return latencies;
}

function targetOf(phase: keyof Timings, results: ReadonlyMap<Contender, Latencies>): Target {
  return {
    goal: `PromQL time over VictoriaMetrics's, geometric mean, ${phase}, is at most 1`,
    measured: ratioOf(results, geometricMean),
    decimals: 2,
    isMet: (ratio) => ratio <= 1,
  };
}
