import { makeLabels } from '../../src/model/labels.js';
import { encodeScrapes } from '../clients/remote-write.js';
import type { Series } from '../data/series.js';
import { formatNumber, table } from '../report.js';
import { gaugehouse } from '../servers/gaugehouse.js';
import { withServer, writeAndCompact, type Server } from '../servers/server.js';
import { measureEach, median, type Suite } from '../suite.js';

const HOUR = 3_600_000;
const YEAR = { from: Date.UTC(2024, 0), to: Date.UTC(2025, 0) - 1 };
const SAMPLES_PER_ENTRY = 1000;
const WARMING_RUNS = 3;
const RUNS = 15;

/** With one sample in a bucket and one series to write out, finding buckets weighs as much as it can. */
const SHAPES = {
  hourly: { count: 100, spacing: HOUR },
  daily: { count: 1000, spacing: 24 * HOUR },
};

const QUESTIONS = [
  { title: 'Hourly samples by day', target: 'hourly', fixed: { bucket: '1d' }, local: { bucket: 'day' } },
  { title: 'Hourly samples by week', target: 'hourly', fixed: { bucket: '7d' }, local: { bucket: 'week' } },
  { title: 'Hourly samples by month', target: 'hourly', fixed: { bucket: '30d' }, local: { bucket: 'month' } },
  {
    title: 'Hourly samples by working day',
    target: 'hourly',
    fixed: { bucket: '1d' },
    local: { bucket: 'day', calendar: 'workweek' },
  },
  {
    title: 'Daily samples by day, summed',
    target: 'daily',
    fixed: { bucket: '1d' },
    local: { bucket: 'day' },
    reduce: 'sum',
  },
  {
    title: 'Daily samples by working day, summed',
    target: 'daily',
    fixed: { bucket: '1d' },
    local: { bucket: 'day', calendar: 'workweek' },
    reduce: 'sum',
  },
];

interface Timing {
  readonly fixed: number;
  readonly local: number;
}

export const calendar: Suite = {
  id: 'calendar',

  async run(settings) {
    const shards = Object.entries(SHAPES).flatMap(([name, { count, spacing }]) =>
      encodeScrapes(makeYear(name, settings.quick ? count / 10 : count, spacing), 1, SAMPLES_PER_ENTRY),
    );
    const results = await measureEach<Timing[]>(
      { ...settings, contenders: settings.contenders.filter((one) => one === gaugehouse) },
      'Calendar buckets',
      (trial) =>
        withServer(trial, async (server) => {
          await writeAndCompact(server, shards);
          const timings: Timing[] = [];
          for (const question of QUESTIONS) timings.push(await timeQuestion(server, question));
          return timings;
        }),
      (rounds) => QUESTIONS.map((_, i) => medianOf(rounds.map((timings) => timings[i]))),
    );
    const timings = results.get(gaugehouse) ?? [];
    const rows = timings.map(({ fixed, local }, i) => [
      QUESTIONS[i].title,
      formatNumber(fixed, 1),
      formatNumber(local, 1),
      formatNumber(local / fixed, 2),
    ]);
    return {
      title: 'Calendar buckets',
      blocks: [
        `A year in Europe/Madrid, against buckets of fixed width; the median of ${RUNS} runs, in milliseconds.`,
        table(['Query', 'Fixed', 'Calendar', 'Ratio'], rows),
      ],
      targets: [
        {
          goal: 'Time for calendar buckets over fixed ones is at most 1.5, in the worst query',
          measured: timings.length > 0 ? Math.max(...timings.map(({ fixed, local }) => local / fixed)) : undefined,
          decimals: 2,
          isMet: (ratio) => ratio <= 1.5,
        },
      ],
    };
  },
};

function makeYear(name: string, count: number, spacing: number): Series[] {
  const timestamps = Float64Array.from(
    { length: (YEAR.to + 1 - YEAR.from) / spacing },
    (_, i) => YEAR.from + i * spacing,
  );
  return Array.from({ length: count }, (_, meter) => ({
    labels: makeLabels(Object.entries({ __name__: name, instance: `meter-${meter}` })),
    timestamps,
    values: timestamps.map((_, i) => 1 + ((i * 37 + meter) % 100)),
  }));
}

/** The two take turns, so that neither has the warmer server. */
async function timeQuestion(
  { http }: Server,
  { title, target, fixed, local, reduce }: (typeof QUESTIONS)[number],
): Promise<Timing> {
  const time = async (buckets: object): Promise<number> => {
    const payload = { ...buckets, aggregation: 'sum', reduce };
    const body = JSON.stringify({ range: YEAR, timezone: 'Europe/Madrid', targets: [{ target, payload }] });
    const start = performance.now();
    const answer = await http.post('/grafana/query', {}, body);
    const elapsed = performance.now() - start;
    if (!answer.includes('"datapoints":[[')) throw new Error(`${title}: the answer has no points`);
    return elapsed;
  };
  const runs: Timing[] = [];
  for (let run = 0; run < WARMING_RUNS + RUNS; run++) runs.push({ fixed: await time(fixed), local: await time(local) });
  return medianOf(runs.slice(WARMING_RUNS));
}

function medianOf(timings: readonly Timing[]): Timing {
  return { fixed: median(timings.map(({ fixed }) => fixed)), local: median(timings.map(({ local }) => local)) };
}
