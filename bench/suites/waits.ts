import { setTimeout as sleep } from 'node:timers/promises';
import { Connection } from '../clients/http.js';
import { promqlClient, type Buckets } from '../clients/panels.js';
import { withProber, type Waits } from '../clients/prober.js';
import { encodeScrapes, sendShards, type Shard } from '../clients/remote-write.js';
import { DASHBOARD } from '../data/dashboard.js';
import { makeFleet } from '../data/fleet.js';
import { countSamples } from '../data/series.js';
import { bucketsUpTo, SAMPLES_PER_ENTRY } from '../latency.js';
import { formatNumber, table } from '../report.js';
import { gaugehouse } from '../servers/gaugehouse.js';
import { prometheus } from '../servers/prometheus.js';
import { withServer, writeAndCompact, type Server } from '../servers/server.js';
import { measureEach, type Suite } from '../suite.js';

const SCRAPES = 480;
const IDLE_MS = 3000;
const AT_ONCE = 4;
const LONGEST_WAIT_MS = 250;
const ALL_SERIES = 'max by (env) ({__name__=~".+"})';

type Work = (server: Server, buckets: Buckets) => Promise<unknown>;

const asking =
  (promql: string): Work =>
  ({ http }, buckets) =>
    promqlClient.ask(http, { title: promql, promql }, buckets);

const WORK: Record<string, Work> = {
  Nothing: () => sleep(IDLE_MS),
  'A flush and a merge of everything': ({ contender, http, dataDir }) =>
    (contender.compactWhileWritten ?? contender.compact)(http, dataDir),
  'PromQL over all series': asking(ALL_SERIES),
  [`The same, ${AT_ONCE} at once`]: (server, buckets) =>
    Promise.all(
      Array.from({ length: AT_ONCE }, () => {
        const http = new Connection(server.http.port);
        return asking(ALL_SERIES)({ ...server, http }, buckets).finally(() => http.close());
      }),
    ),
  'Quantiles of hour-long windows': asking('sum(quantile_over_time(0.9, node_cpu_seconds_total[1h]))'),
  'A quantile across all series': asking('quantile(0.9, {__name__=~".+"})'),
  'A reply with every node metric': asking('{__name__=~"node_.+"}'),
  'The largest dashboard panel': ({ contender, http }, buckets) =>
    contender.panels.ask(http, DASHBOARD.at(-1)!, buckets),
  'Listing all series': ({ http }, { from }) =>
    http.get('/api/v1/series', { 'match[]': '{__name__=~".+"}', start: String(from / 1000) }),
};

export const waits: Suite = {
  id: 'waits',

  async run(settings) {
    const hosts = settings.quick ? 4 : 40;
    const { series, end } = makeFleet(hosts, SCRAPES);
    const [shard] = encodeScrapes(series, 1, SAMPLES_PER_ENTRY);
    const results = await measureEach<Waits[]>(
      // Its compaction here is a snapshot, which is no merge.
      { ...settings, contenders: settings.contenders.filter((one) => one !== prometheus) },
      'Waits',
      (trial) => withServer(trial, (server) => measure(server, shard, bucketsUpTo(end))),
      (rounds) => rounds[0].map((_, i) => worstOf(rounds.map((round) => round[i]))),
    );
    const own = results.get(gaugehouse);
    const cells = (waits: Waits): string[] => [formatNumber(waits.probe), formatNumber(waits.write)];
    return {
      title: 'Longest waits',
      blocks: [
        `${formatNumber(series.length)} series, ${formatNumber(countSamples(series))} samples. In milliseconds.`,
        table(
          ['During', ...[...results.keys()].flatMap(({ name }) => [`${name}, probe`, 'write'])],
          Object.keys(WORK).map((title, i) => [title, ...[...results.values()].flatMap((all) => cells(all[i]))]),
        ),
      ],
      targets: [
        {
          goal: `Longest wait of a write or a probe: at most ${LONGEST_WAIT_MS} ms`,
          measured: own && Math.max(...Object.values(worstOf(own))),
          decimals: 0,
          isMet: (wait) => wait <= LONGEST_WAIT_MS,
        },
      ],
    };
  },
};

/** Half of the samples are on disk and half in memory, so that there is something to flush and something to merge. */
async function measure(server: Server, { headers, bodies }: Shard, buckets: Buckets): Promise<Waits[]> {
  const half = bodies.length >> 1;
  await writeAndCompact(server, [{ headers, bodies: bodies.slice(0, half) }]);
  await sendShards(server.http.port, [{ headers, bodies: bodies.slice(half) }]);
  return withProber(server.http.port, server.contender.readyPath, async (watch) => {
    const waits: Waits[] = [];
    for (const work of Object.values(WORK)) waits.push(await watch(() => work(server, buckets)));
    return waits;
  });
}

function worstOf(all: readonly Waits[]): Waits {
  return { probe: Math.max(...all.map(({ probe }) => probe)), write: Math.max(...all.map(({ write }) => write)) };
}
