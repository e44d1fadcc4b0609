import { countChanged, countMissing } from '../accounting.js';
import { FleetSender } from '../clients/fleet-sender.js';
import { promqlClient, type Buckets } from '../clients/panels.js';
import { SCRAPE_INTERVAL_MS } from '../data/fleet.js';
import { instanceOf, LargeFleet, type FleetShape } from '../data/large-fleet.js';
import { STEP_MS, timeAsking } from '../latency.js';
import { formatNumber, table, type Target } from '../report.js';
import type { Contender } from '../servers/contender.js';
import { gaugehouse } from '../servers/gaugehouse.js';
import { prometheus } from '../servers/prometheus.js';
import { withServer, type Server } from '../servers/server.js';
import { measureEach, median, medianOfEach, type Suite } from '../suite.js';

const HOUR_MS = 3_600_000;
/** A little over an hour, since each run of the query lies further back. */
const SCRAPES = 280;
const LIFETIME = (3 * 60_000) / SCRAPE_INTERVAL_MS;
const RUNS = 15;
/** The query is repeated for so long, and then timed for as long again: fifteen runs alone pass in one hiccup of the machine. */
const WARMING_MS = 3000;
/** "The same", on a machine where ratios of time vary by a quarter. */
const FLAT = 1.25;

type Figures = Record<'nanosPerSample' | 'queryMs' | 'peakBytes', number>;

const COLUMNS: readonly [title: string, name: keyof Figures, unit: number, decimals: number][] = [
  ['CPU ns a sample', 'nanosPerSample', 1, 0],
  ['Query ms', 'queryMs', 1, 1],
  ['Peak MB', 'peakBytes', 1e6, 0],
];

export const growth: Suite = {
  id: 'growth',

  async run(settings) {
    const base = { hosts: settings.quick ? 1 : 15, scrapes: SCRAPES };
    const cases: Record<string, FleetShape> = {
      Base: base,
      'Ten times the series': { ...base, hosts: 10 * base.hosts },
      'Ten times the history': { ...base, scrapes: 10 * base.scrapes },
      Churn: { ...base, lifetime: LIFETIME },
    };
    const contenders = settings.contenders.filter((contender) => contender !== prometheus);
    const results = new Map<string, Map<Contender, Figures>>();
    for (const [title, shape] of Object.entries(cases)) {
      const fleet = new LargeFleet(shape);
      const measured = await measureEach(
        { ...settings, contenders },
        `Growth, ${title.toLowerCase()}`,
        (trial) => withServer(trial, (server) => measure(server, fleet, base.hosts)),
        medianOfEach<Figures>,
      );
      results.set(title, measured);
    }

    const overBase = (title: string, contender: Contender, name: keyof Figures): number | undefined => {
      const [own, first] = [title, 'Base'].map((which) => results.get(which)!.get(contender));
      return own && first && own[name] / first[name];
    };
    const rows = contenders.flatMap((contender) =>
      [...results].map(([title, measured]) => [
        contender.name,
        title,
        ...COLUMNS.flatMap(([, name, unit, decimals]) => [
          formatNumber(measured.has(contender) ? measured.get(contender)![name] / unit : undefined, decimals),
          formatNumber(overBase(title, contender, name), 2),
        ]),
      ]),
    );
    const flat = (title: string, [column, name]: (typeof COLUMNS)[number]): Target => ({
      goal: `${title}: ${column} is at most ${FLAT} times the base case's`,
      measured: overBase(title, gaugehouse, name),
      decimals: 2,
      isMet: (ratio) => ratio <= FLAT,
    });
    return {
      title: 'Growth',
      blocks: [
        `The base case has ${base.hosts} hosts and ${SCRAPES} scrapes. Ratios are to the same server's base case.`,
        table(['Server', 'Case', ...COLUMNS.flatMap(([column]) => [column, 'Ratio'])], rows, 2),
      ],
      targets: [...results.keys()].slice(1).flatMap((title) => COLUMNS.slice(0, 2).map((one) => flat(title, one))),
    };
  },
};

async function measure(server: Server, fleet: LargeFleet, hostsAsked: number): Promise<Figures> {
  const { contender, http, process, dataDir } = server;
  const { scrapes } = fleet.shape;
  const sender = new FleetSender(fleet);
  const atStart = process.cpuSeconds();
  await sender.sendWhile(http.port, () => sender.scrapes < scrapes);
  await contender.compact(http, dataDir);
  const nanosPerSample = ((process.cpuSeconds() - atStart) * 1e9) / (fleet.activeSeries * scrapes);
  const peakBytes = process.peakResidentBytes();
  const queryMs = await timeQuery(server, fleet, hostsAsked);
  const missing = await countMissing(server, fleet, scrapes);
  const changed = contender === gaugehouse ? await countChanged(server, fleet, scrapes) : 0;
  if (missing + changed > 0) throw new Error(`${missing} samples are missing, and ${changed} have changed`);
  return { nanosPerSample, queryMs, peakBytes };
}

/** Names the hosts of the first slots, so that the query has as many samples to read in every case. */
async function timeQuery({ http }: Server, fleet: LargeFleet, slots: number): Promise<number> {
  const { scrapes } = fleet.shape;
  const hosts = new Set<string>();
  for (let slot = 0; slot < slots; slot++) {
    for (let scrape = scrapes - SCRAPES; scrape < scrapes; scrape++) hosts.add(instanceOf(fleet.hostAt(slot, scrape)));
  }
  const promql = `sum by (mode) (rate(node_cpu_seconds_total{instance=~"${[...hosts].join('|')}"}[1m]))`;
  const ask = ({ to }: Pick<Buckets, 'to'>): Promise<Buffer> =>
    promqlClient.ask(http, { title: 'An hour', promql }, { from: to - HOUR_MS, to, stepMs: STEP_MS });
  const lines = promqlClient.decode(await ask({ to: fleet.end }), { from: 0, to: 0, stepMs: STEP_MS });
  if (lines.length === 0) throw new Error('the query found nothing');
  for (const warm = performance.now() + WARMING_MS; performance.now() < warm;) await ask({ to: fleet.end });
  const times: number[] = [];
  for (const end = performance.now() + WARMING_MS; performance.now() < end;)
    times.push(await timeAsking(ask, fleet.end, RUNS));
  return median(times);
}
