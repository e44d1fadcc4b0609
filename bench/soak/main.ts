import { setTimeout as sleep } from 'node:timers/promises';
import { Command } from 'commander';
import { describeMachine, formatNumber, table, targetTable, type Target } from '../report.js';
import { withDirectory } from '../servers/directories.js';
import { gaugehouse } from '../servers/gaugehouse.js';
import { freePort } from '../servers/server-process.js';
import { withServer, type Server } from '../servers/server.js';
import { median } from '../suite.js';
import { accountOf, countedAccounts, type Account } from './accounts.js';
import { SOCKET_LISTENERS, type Ports } from './ports.js';
import { Readings } from './readings.js';
import { SENDERS } from './senders.js';
import { VISITS } from './visits.js';

const MIB = 2 ** 20;
const QUARTERS = 4;
/** A small head and cache, so that minutes bring the flushes, merges and evictions of many hours. */
const MEMORY = '--head-memory 32MiB --cache-memory 16MiB';
const FLAGS = `${MEMORY} --self-metrics 5s --statsd-flush 2s --statsd-expiry 1m --backup-keep 2`.split(' ');

/** One figure a second. */
interface Gauges {
  readonly memory: number[];
  readonly descriptors: number[];
}

const program = new Command('npm run soak --')
  .description('Runs all protocols and queries against one server at once, and then accounts for every sample.')
  .option('--minutes <count>', 'for how long', Number, 20)
  .parse();
const seconds = Math.round(program.opts<{ minutes: number }>().minutes * 60);
if (!(seconds >= QUARTERS)) program.error('--minutes takes a number, such as 0.5 or 20.');
if (process.platform !== 'linux') program.error('The soak needs Linux: it reads memory and descriptors from /proc.');

const start = Math.ceil(Date.now() / 1000) * 1000;
const feeds = SENDERS.map((sender) => {
  const metric = `soak_${sender.name.toLowerCase().replace(/\W+/g, '_')}`;
  return { sender, readings: new Readings(metric, sender.series, start) };
});

console.log(`# Soak\n\n${describeMachine()}\n`);
await withDirectory((dataDir) =>
  withDirectory(async (backupDir) => {
    const sockets = await Promise.all(SOCKET_LISTENERS.map(async (name) => [name, await freePort()] as const));
    const listeners = sockets.flatMap(([name, port]) => ['--only', name, `--${name}`, String(port)]);
    const flags = [...FLAGS, ...listeners, '--backup-dir', backupDir];
    const gauges = await withServer({ contender: gaugehouse, dataDir, flags }, (server) =>
      soak(server, { http: server.http.port, ...Object.fromEntries(sockets) } as Ports),
    );
    report(gauges, await withServer({ contender: gaugehouse, dataDir }, settleAccounts));
  }),
);

async function soak({ process }: Server, ports: Ports): Promise<Gauges> {
  const gauges: Gauges = { memory: [], descriptors: [] };
  await Promise.all([
    ...feeds.map(({ sender, readings }) => repeat(1, (second) => sender.send(ports, readings.at(second)))),
    ...VISITS.map(({ everySeconds, make }) => repeat(everySeconds, (second) => make(ports, second))),
    repeat(1, async () => {
      // Just before the next round of requests, whose connections are open for a reason.
      await sleep(900);
      gauges.memory.push(process.residentBytes() / MIB);
      gauges.descriptors.push(process.openDescriptors());
    }),
  ]);
  return gauges;
}

/** A step that is late is still taken. */
async function repeat(everySeconds: number, step: (second: number) => Promise<unknown>): Promise<void> {
  for (let second = 0; second < seconds; second += everySeconds) {
    await sleep(Math.max(0, start + second * 1000 - Date.now()));
    await step(second);
  }
}

async function settleAccounts({ http }: Server): Promise<Account[]> {
  const accounts: Account[] = [];
  for (const { sender, readings } of feeds) accounts.push(await accountOf(http, sender.name, readings, seconds));
  const statsdLines = accounts.reduce((sum, { name, sent }) => (name.startsWith('StatsD') ? sum + sent : sum), 0);
  return [...accounts, ...(await countedAccounts(http, seconds, statsdLines))];
}

function report(gauges: Gauges, accounts: readonly Account[]): void {
  const [memory, descriptors] = [gauges.memory, gauges.descriptors].map(inQuarters);
  const quarters = memory.map((_, i) => [
    String(i + 1),
    ...[memory[i], descriptors[i]].flatMap((all) => [median(all), Math.max(...all)].map((one) => formatNumber(one))),
  ]);
  const rows = accounts.map(({ name, sent, found, wrong }) => [
    name,
    ...[sent, found, wrong].map((n) => formatNumber(n)),
  ]);
  // The first quarter is left out, since caches are filling then.
  const growth = (figures: number[][]): number => median(figures[QUARTERS - 1]) / median(figures[1]);
  const astray = accounts.reduce((sum, { sent, found, wrong }) => sum + Math.abs(sent - found) + wrong, 0);
  const targets: Target[] = [
    {
      goal: 'Memory, last quarter over second: at most 1.1',
      measured: growth(memory),
      decimals: 2,
      isMet: (it) => it <= 1.1,
    },
    {
      goal: 'Descriptors, the same: at most 1.25',
      measured: growth(descriptors),
      decimals: 2,
      isMet: (it) => it <= 1.25,
    },
    { goal: 'Samples missing or wrong: none', measured: astray, decimals: 0, isMet: (count) => count === 0 },
  ];
  const tables = [
    table(['Quarter', 'MiB, median', 'most', 'Descriptors, median', 'most'], quarters),
    table(['Sent by', 'Sent', 'Found', 'Wrong'], rows),
    targetTable(targets),
  ];
  console.log(tables.join('\n\n'));
  if (!targets.every(({ measured, isMet }) => isMet(measured!))) process.exitCode = 1;
}

function inQuarters(figures: readonly number[]): number[][] {
  const edge = (quarter: number): number => Math.round((quarter * figures.length) / QUARTERS);
  return Array.from({ length: QUARTERS }, (_, quarter) => figures.slice(edge(quarter), edge(quarter + 1)));
}
