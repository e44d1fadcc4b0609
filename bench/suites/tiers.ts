import { makeLabels, NAME_LABEL } from '../../src/model/labels.js';
import { grafanaJsonClient, type Buckets, type Line } from '../clients/panels.js';
import { encodeScrapes, sendShards } from '../clients/remote-write.js';
import { noisyGauge } from '../data/synthetic.js';
import { formatNumber, table } from '../report.js';
import { withDirectory } from '../servers/directories.js';
import { gaugehouse } from '../servers/gaugehouse.js';
import { withServer, type Server } from '../servers/server.js';
import { median, type Suite } from '../suite.js';

const MINUTE = 60_000;
const DAY = 1440 * MINUTE;
const DAYS = 365;
const RUNS = 5;
const AGGREGATIONS = ['avg', 'max'];
const TIERS = '[{step: 1h, keep: forever}]';

interface Measurement {
  readonly diskBytes: number;
  readonly compactionSeconds: number;
  readonly answers: readonly Line[][];
  readonly latencies: readonly number[];
}

export const tiers: Suite = {
  id: 'tiers',

  async run({ contenders, quick, profileDir, reportFailure }) {
    const title = 'Rollup tiers';
    if (!contenders.includes(gaugehouse)) return { title, blocks: ['This measures only Gaugehouse.'], targets: [] };
    const count = quick ? 4 : 100;
    const to = Math.floor(Date.now() / DAY) * DAY;
    const year = { from: to - DAYS * DAY, to, stepMs: DAY };
    const withTier: typeof gaugehouse = {
      ...gaugehouse,
      commandLine: (launch) => [...gaugehouse.commandLine(launch), '--tiers', TIERS],
    };
    console.error('Rollup tiers: Gaugehouse');
    const [raw, tiered] = await withDirectory(async (dataDir) => [
      await withServer({ contender: gaugehouse, dataDir }, async (server) => {
        await load(server, count, year);
        return measure(server, year);
      }),
      await withServer({ contender: withTier, dataDir, profileDir }, (server) => measure(server, year)),
    ]);
    const agrees = raw.answers.every((lines, i) => lines.length === count && areEqual(lines, tiered.answers[i]));
    if (!agrees) reportFailure('Rollup tiers: the answers from the tier differ from those from raw samples');

    const gains = raw.latencies.map((latency, i) => latency / tiered.latencies[i]);
    const rows = AGGREGATIONS.map((name, i) => [
      `\`${name}\``,
      ...[raw.latencies[i], tiered.latencies[i], gains[i]].map((figure) => formatNumber(figure, 1)),
    ]);
    const bytesPerBucket = (tiered.diskBytes - raw.diskBytes) / (count * DAYS * 24);
    return {
      title,
      blocks: [
        `A year of ${count} series at one sample a minute, drawn as ${DAYS} points each. The median of ${RUNS} runs.`,
        table(['Aggregation', 'From raw samples, ms', 'From a tier of 1h, ms', 'Times faster'], rows),
        `The raw samples take ${formatNumber(raw.diskBytes / (count * DAYS * 1440), 2)} bytes each, and the buckets ` +
          `${formatNumber(bytesPerBucket, 1)}. Filling the tier took ${formatNumber(tiered.compactionSeconds, 1)} s.`,
      ],
      targets: [
        {
          goal: 'A year from a tier is at least 10 times faster than from raw samples',
          measured: agrees ? Math.min(...gains) : undefined,
          decimals: 1,
          isMet: (gain) => gain >= 10,
        },
      ],
    };
  },
};

async function load({ http }: Server, count: number, { from }: Buckets): Promise<void> {
  const timestamps = Float64Array.from({ length: DAYS * 1440 }, (_, i) => from + i * MINUTE);
  for (let i = 0; i < count; i++) {
    const labels = makeLabels(Object.entries({ [NAME_LABEL]: 'temperature', instance: `sensor-${i}` }));
    const values = noisyGauge(timestamps.length, i + 1);
    await sendShards(http.port, encodeScrapes([{ labels, timestamps, values }], 1, 1440));
  }
}

async function measure({ http }: Server, year: Buckets): Promise<Measurement> {
  const started = performance.now();
  const { diskBytes } = JSON.parse((await http.post('/api/v1/admin/compact')).toString()) as { diskBytes: number };
  const compactionSeconds = (performance.now() - started) / 1000;
  const answers: Line[][] = [];
  const latencies: number[] = [];
  for (const aggregation of AGGREGATIONS) {
    const panel = { title: aggregation, promql: '', target: 'temperature', payload: { aggregation } };
    answers.push(grafanaJsonClient.decode(await grafanaJsonClient.ask(http, panel, year), year));
    const times: number[] = [];
    for (let run = 0; run < RUNS; run++) {
      const asked = performance.now();
      await grafanaJsonClient.ask(http, panel, year);
      times.push(performance.now() - asked);
    }
    latencies.push(median(times));
  }
  return { diskBytes, compactionSeconds, answers, latencies };
}

function areEqual(a: readonly Line[], b: readonly Line[]): boolean {
  const isClose = ([time, value]: Line['points'][number], other?: Line['points'][number]): boolean =>
    other?.[0] === time && Math.abs(other[1] - value) <= 1e-12 * Math.abs(value);
  return a.every(
    ({ points }, i) => points.length === DAYS && points.every((point, j) => isClose(point, b[i]?.points[j])),
  );
}
