import type { Buckets, Question } from './clients/panels.js';
import { formatNumber, ratioOf, table } from './report.js';
import type { Contender } from './servers/contender.js';
import { victoriaMetrics } from './servers/victoria-metrics.js';
import { median } from './suite.js';

const RANGE_MS = 2 * 3_600_000;
export const STEP_MS = 30_000;

/** Loading is not measured with queries, so it takes a cheaper shape than Prometheus's one sample an entry. */
export const SAMPLES_PER_ENTRY = 40;

/** Milliseconds for each question. */
export type Latencies = readonly number[];

/** Each run lies one step further back, so that no server has seen its range before. */
export async function timeAsking(
  ask: (buckets: Buckets) => Promise<unknown>,
  end: number,
  runs: number,
): Promise<number> {
  const times: number[] = [];
  for (let run = 1; run <= runs; run++) {
    const start = performance.now();
    await ask(bucketsUpTo(end - run * STEP_MS));
    times.push(performance.now() - start);
  }
  return median(times);
}

export function bucketsUpTo(to: number): Buckets {
  return { from: to - RANGE_MS, to, stepMs: STEP_MS };
}

export function medianLatencies(rounds: Latencies[]): Latencies {
  return rounds[0].map((_, question) => median(rounds.map((latencies) => latencies[question])));
}

export function latencyTable(questions: readonly Question[], results: ReadonlyMap<Contender, Latencies>): string {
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
    [...questions.map(({ title }, i) => row(title, (latencies) => latencies[i])), row('Geometric mean', geometricMean)],
  );
}

export function geometricMean(values: readonly number[]): number {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}
