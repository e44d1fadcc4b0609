import { Connection } from '../clients/http.js';
import { formatNumber, table } from '../report.js';
import { withDirectory } from '../servers/directories.js';
import { gaugehouse } from '../servers/gaugehouse.js';
import { withServer, type Server } from '../servers/server.js';
import { measureEach, median, type Suite } from '../suite.js';

const CATALOG = '/api/v1/catalog';
const SMALL = 1000;
const LARGE = 100_000;
const LOADED_AT_ONCE = 10_000;
const WARMING_RUNS = 200;
const RUNS = 500;
const PAGE = 20;

const pathOf = (meter: number): string => `meters.m${String(meter).padStart(6, '0')}`;

/** Each is asked about one meter, and its answer must hold the text that follows. */
const QUESTIONS: Record<string, (meter: number) => readonly [request: string, expected: string]> = {
  'Read an entry': (meter) => [`entries/${pathOf(meter)}`, `"S${meter}"`],
  'Read its series': (meter) => [`entries/${pathOf(meter)}/series/use`, `:${meter}}`],
  'Find it by its own value': (meter) => [`find?serial=S${meter}`, pathOf(meter)],
  'Find it by a default and its own value': (meter) => [`find?tariff=flat&serial=S${meter}`, pathOf(meter)],
  [`Find a page of ${PAGE} by a default`]: (meter) => [
    `find?tariff=flat&limit=${PAGE}&cursor=${pathOf(meter)}`,
    pathOf(meter + PAGE),
  ],
  [`List a page of ${PAGE} children`]: (meter) => [
    `entries/meters/children?limit=${PAGE}&cursor=${pathOf(meter)}`,
    pathOf(meter + PAGE),
  ],
};

/** In milliseconds. */
interface Timing {
  readonly small: number[];
  readonly large: number[];
  readonly loading: number;
  readonly relabelling: number;
  readonly longestProbe: number;
}

export const catalog: Suite = {
  id: 'catalog',

  async run(settings) {
    const size = settings.quick ? LARGE / 20 : LARGE;
    const results = await measureEach<Timing>(
      { ...settings, contenders: settings.contenders.filter((one) => one === gaugehouse) },
      'Catalog',
      (trial) =>
        withServer(trial, (large) =>
          withDirectory((dataDir) =>
            withServer({ contender: trial.contender, dataDir }, (small) => measure(small, large, size)),
          ),
        ),
      medianOf,
    );
    const timing = results.get(gaugehouse);
    const ratios = timing?.large.map((time, i) => time / timing.small[i]);
    const rows = Object.keys(QUESTIONS).flatMap((title, i) =>
      timing ? [[title, ...[timing.small[i], timing.large[i], ratios![i]].map((one) => formatNumber(one, 2))]] : [],
    );
    return {
      title: 'Catalog',
      blocks: [
        `Meters with one number each, on SQLite, over HTTP; the median of ${RUNS} requests, in milliseconds.`,
        table(['Request', `Among ${formatNumber(SMALL, 0)}`, `Among ${formatNumber(size, 0)}`, 'Ratio'], rows),
        ...(timing ? [describeChanges(timing)] : []),
      ],
      targets: [
        {
          goal: 'Time to read or find an entry among 100,000 over that among 1,000 is at most 1.5, in the worst request',
          measured: ratios && Math.max(...ratios),
          decimals: 2,
          isMet: (ratio) => ratio <= 1.5,
        },
      ],
    };
  },
};

function describeChanges({ loading, relabelling, longestProbe }: Timing): string {
  return (
    `Loading the larger took ${formatNumber(loading / 1000, 1)} s. A new default for all its entries and series took ` +
    `${formatNumber(relabelling / 1000, 1)} s, and no probe waited longer than ${formatNumber(longestProbe, 0)} ms meanwhile.`
  );
}

async function measure(small: Server, large: Server, size: number): Promise<Timing> {
  await load(small, SMALL);
  const loading = await timed(() => load(large, size));
  const times = { small: [] as number[], large: [] as number[] };
  for (const question of Object.values(QUESTIONS)) {
    const ask = ({ http }: Server, count: number, run: number): Promise<number> =>
      timed(async () => {
        const [request, expected] = question((run * 7919) % (count - PAGE));
        if (!(await http.get(`${CATALOG}/${request}`)).includes(expected))
          throw new Error(`${request} lacks ${expected}`);
      });
    // The two take turns, so that neither has the quieter machine.
    const runs: [number, number][] = [];
    for (let run = 0; run < WARMING_RUNS + RUNS; run++)
      runs.push([await ask(small, SMALL, run), await ask(large, size, run)]);
    times.small.push(median(runs.slice(WARMING_RUNS).map(([time]) => time)));
    times.large.push(median(runs.slice(WARMING_RUNS).map(([, time]) => time)));
  }
  return { ...times, loading, ...(await relabel(large, size)) };
}

function apply({ http }: Server, changes: object): Promise<Buffer> {
  return http.post(`${CATALOG}/apply`, {}, JSON.stringify(changes));
}

async function load(server: Server, count: number): Promise<void> {
  const meter = { attributes: { serial: {}, tariff: { default: 'flat' } }, series: { use: {} } };
  await apply(server, { schemas: { meter }, entries: { meters: { schema: 'meter' } } });
  for (let start = 0; start < count; start += LOADED_AT_ONCE) {
    const entries = Array.from({ length: Math.min(LOADED_AT_ONCE, count - start) }, (_, i) => [
      pathOf(start + i),
      { attributes: { serial: `S${start + i}` }, series: { use: { '2024-06-07': start + i } } },
    ]);
    await apply(server, { entries: Object.fromEntries(entries) });
  }
}

async function relabel(server: Server, size: number): Promise<Pick<Timing, 'relabelling' | 'longestProbe'>> {
  const probe = new Connection(server.http.port);
  let longestProbe = 0;
  const timer = setInterval(() => {
    timed(() => probe.get('/-/healthy')).then(
      (time) => (longestProbe = Math.max(longestProbe, time)),
      () => {},
    );
  }, 20);
  const value = { attributes: { tariff: { default: 'night' } } };
  const relabelling = await timed(() => apply(server, [{ op: 'patch', schema: 'meter', value }])).finally(() => {
    clearInterval(timer);
    probe.close();
  });
  const query = { query: 'count(use{tariff="night"})', time: '2024-06-07T00:00:00Z' };
  if (!(await server.http.get('/api/v1/query', query)).includes(`"${size}"`))
    throw new Error('not all were relabelled');
  return { relabelling, longestProbe };
}

async function timed(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

function medianOf(rounds: readonly Timing[]): Timing {
  const of = (pick: (timing: Timing) => number): number => median(rounds.map(pick));
  return {
    small: rounds[0].small.map((_, i) => of(({ small }) => small[i])),
    large: rounds[0].large.map((_, i) => of(({ large }) => large[i])),
    loading: of(({ loading }) => loading),
    relabelling: of(({ relabelling }) => relabelling),
    longestProbe: of(({ longestProbe }) => longestProbe),
  };
}
