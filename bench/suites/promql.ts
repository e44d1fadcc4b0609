import { Agreement } from '../agreement.js';
import { promqlClient } from '../clients/panels.js';
import { encodeScrapes } from '../clients/remote-write.js';
import { makeFleet } from '../data/fleet.js';
import { PROMQL_QUESTIONS } from '../data/promql.js';
import { countSamples } from '../data/series.js';
import { bucketsUpTo, latencyTable, medianLatencies, SAMPLES_PER_ENTRY, STEP_MS, timeAsking } from '../latency.js';
import type { Latencies } from '../latency.js';
import { formatNumber, type Target } from '../report.js';
import type { Contender } from '../servers/contender.js';
import { gaugehouse } from '../servers/gaugehouse.js';
import { prometheus } from '../servers/prometheus.js';
import { withServer, writeAndCompact, type Server } from '../servers/server.js';
import { victoriaMetrics } from '../servers/victoria-metrics.js';
import { measureEach, type Suite } from '../suite.js';

/** Every window lies within the data: where a series starts, Prometheus 2 and 3 extrapolate differently. */
const SCRAPES = 540;
const RUNS = 15;

export const promql: Suite = {
  id: 'promql',

  async run(settings) {
    const hosts = settings.quick ? 4 : 30;
    const { series, end } = makeFleet(hosts, SCRAPES);
    const shards = encodeScrapes(series, 1, SAMPLES_PER_ENTRY);
    const agreement = new Agreement();
    const load = async (server: Server): Promise<Latencies> => {
      await writeAndCompact(server, shards);
      return measureQuestions(server, end, agreement);
    };
    const results = await measureEach(settings, 'PromQL', (trial) => withServer(trial, load), medianLatencies);
    return {
      title: 'PromQL',
      blocks: [
        `${hosts} hosts, ${formatNumber(series.length)} series, ${formatNumber(countSamples(series))} samples. ` +
          `Two hours at a ${STEP_MS / 1000} s step; the median of ${RUNS} runs, in milliseconds.`,
        latencyTable(PROMQL_QUESTIONS, results),
        ...(results.has(prometheus) && results.has(gaugehouse)
          ? ["Gaugehouse's answers agree with Prometheus's."]
          : []),
      ],
      targets: targetsOf(results),
    };
  },
};

async function measureQuestions({ contender, http }: Server, end: number, agreement: Agreement): Promise<Latencies> {
  const buckets = bucketsUpTo(end);
  for (const question of PROMQL_QUESTIONS) {
    const lines = promqlClient.decode(await promqlClient.ask(http, question, buckets), buckets);
    // VictoriaMetrics's dialect has a `rate` of its own, so its answers need only be there.
    (contender === victoriaMetrics ? new Agreement() : agreement).check(question, contender, lines);
  }
  const latencies: number[] = [];
  for (const question of PROMQL_QUESTIONS) {
    latencies.push(await timeAsking((range) => promqlClient.ask(http, question, range), end, RUNS));
  }
  return latencies;
}

function targetsOf(results: ReadonlyMap<Contender, Latencies>): Target[] {
  const [own, peer] = [results.get(gaugehouse), results.get(prometheus)];
  return PROMQL_QUESTIONS.map(({ title }, i) => ({
    goal: `PromQL time over Prometheus's is at most 1: ${title}`,
    measured: own && peer && own[i] / peer[i],
    decimals: 2,
    isMet: (ratio) => ratio <= 1,
  }));
}
