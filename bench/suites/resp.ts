import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { createClient } from 'redis';
import { formatNumber, table } from '../report.js';
import { outputOf, versionIn } from '../servers/contender.js';
import { withDirectory } from '../servers/directories.js';
import { gaugehouse, serveCommandLine } from '../servers/gaugehouse.js';
import { freePort, ServerProcess } from '../servers/server-process.js';
import { waitUntil } from '../servers/waiting.js';
import { median, type Settings, type Suite } from '../suite.js';

const KEYS = 10_000;
const CONNECTIONS = 50;
const WARM_UP = { depth: 16, commands: 80_000 };
/** Each count is whole pipelines, so that exactly so many commands are sent. */
const LOADS = [
  { depth: 1, commands: 80_000 },
  { depth: 16, commands: 800_000 },
  { depth: 128, commands: 1_280_000 },
];

type Load = (typeof LOADS)[number];
type Client = ReturnType<typeof clientOf>;

interface Peer {
  readonly name: string;
  readonly command: readonly string[];
  commandLine(port: number, dataDir: string, profileDir?: string): string[];
  /** How many commands have left their mark on a key. */
  count(client: Client, key: string): Promise<number>;
}

const REDIS: Peer = {
  name: 'Redis',
  command: ['XADD', 'key:__rand_int__', '*', 'value', '1'],
  commandLine: (port, dataDir) => [
    'redis-server',
    ...['--bind', '127.0.0.1', '--port', String(port), '--dir', dataDir],
    ...['--save', '', '--appendonly', 'yes', '--appendfsync', 'always'],
  ],
  count: (client, key) => client.xLen(key),
};

const GAUGEHOUSE: Peer = {
  name: gaugehouse.name,
  // Two commands for one key may fall in one millisecond. Under this policy both are written, and can be counted.
  command: ['TS.ADD', 'key:__rand_int__', '*', '1', 'ON_DUPLICATE', 'SUM'],
  commandLine: (port, dataDir, profileDir) => serveCommandLine('resp', { dataDir, address: String(port), profileDir }),
  async count(client, key) {
    const aggregation = { type: 'SUM', timeBucket: Number.MAX_SAFE_INTEGER } as const;
    return (await client.ts.range(key, '-', '+', { AGGREGATION: aggregation }))[0].value;
  },
};

export const resp: Suite = {
  id: 'resp',

  async run(settings) {
    const title = 'Writes by Redis clients';
    const version = outputOf('redis-benchmark', '--version') && versionIn(outputOf('redis-server', '--version'));
    if (!version || !settings.contenders.includes(gaugehouse)) {
      const advice = 'Skipped: it needs Gaugehouse, and `apt-get install redis-server redis-tools`.';
      return { title, blocks: [advice], targets: [] };
    }
    const loads = LOADS.map(({ depth, commands }) => ({ depth, commands: settings.quick ? commands / 10 : commands }));
    const rates = await measureAll(loads, settings);
    const rows = loads.map(({ depth, commands }, i) => {
      const [redis, own] = [REDIS, GAUGEHOUSE].map((peer) => rates?.get(peer)![i]);
      return { depth, commands, redis, own, ratio: own && redis && own / redis };
    });
    const cells = rows.map(({ depth, commands, redis, own, ratio }) => [
      ...[depth, commands, redis, own].map((figure) => formatNumber(figure)),
      formatNumber(ratio, 2),
    ]);
    return {
      title,
      blocks: [
        `${CONNECTIONS} connections, ${formatNumber(KEYS)} keys. Ratios here are over Redis ${version} with \`appendfsync always\`.`,
        table(['Pipeline', 'Commands', 'Redis XADD/s', 'Gaugehouse TS.ADD/s', 'Ratio'], cells, 0),
      ],
      targets: rows
        .filter(({ depth }) => depth > 1)
        .map(({ depth, ratio }) => ({
          goal: `TS.ADD in pipelines of ${depth}: at least half the rate of Redis's XADD`,
          measured: ratio,
          decimals: 2,
          isMet: (measured) => measured >= 0.5,
        })),
    };
  },
};

/** Each peer's median commands a second under each load, or nothing if one fails. */
async function measureAll(loads: readonly Load[], settings: Settings): Promise<Map<Peer, number[]> | undefined> {
  const rounds = new Map([REDIS, GAUGEHOUSE].map((peer) => [peer, [] as number[][]]));
  for (let round = 1; round <= settings.rounds; round++) {
    for (const [peer, own] of rounds) {
      console.error(`Redis clients: ${peer.name}, round ${round} of ${settings.rounds}`);
      try {
        own.push(await withDirectory((dataDir) => measure(peer, loads, dataDir, settings.profileDir)));
      } catch (error) {
        settings.reportFailure(`Redis clients: ${peer.name} failed: ${error instanceof Error ? error.message : error}`);
        return undefined;
      }
    }
  }
  return new Map(
    [...rounds].map(([peer, own]) => [peer, loads.map((_load, i) => median(own.map((rates) => rates[i])))]),
  );
}

async function measure(peer: Peer, loads: readonly Load[], dataDir: string, profileDir?: string): Promise<number[]> {
  const port = await freePort();
  const server = new ServerProcess(peer.commandLine(port, dataDir, profileDir));
  try {
    await waitUntil('it to be ready', 50, () => {
      server.throwIfEnded();
      return outputOf('redis-cli', '-h', '127.0.0.1', '-p', String(port), 'PING') === 'PONG';
    });
    await runLoad(peer, port, WARM_UP);
    const rates: number[] = [];
    for (const load of loads) rates.push(await runLoad(peer, port, load));
    const sent = loads.reduce((total, { commands }) => total + commands, WARM_UP.commands);
    const stored = await countStored(peer, port);
    if (stored !== sent) throw new Error(`${sent} commands were sent, and ${stored} are stored`);
    await server.stop();
    return rates;
  } finally {
    await server.kill();
  }
}

async function runLoad({ command }: Peer, port: number, { depth, commands }: Load): Promise<number> {
  const options = { h: '127.0.0.1', p: port, c: CONNECTIONS, P: depth, n: commands, r: KEYS };
  const flags = Object.entries(options).flatMap(([letter, value]) => [`-${letter}`, String(value)]);
  const { stdout } = await promisify(execFile)('redis-benchmark', [...flags, '--csv', ...command]);
  // The last line is the command, its rate and its latencies, each in quotes.
  return Number(stdout.trim().split('\n').at(-1)!.split('","')[1]);
}

function clientOf(port: number) {
  return createClient({
    socket: { host: '127.0.0.1', port, reconnectStrategy: false },
    commandOptions: { timeout: 0 },
  });
}

async function countStored(peer: Peer, port: number): Promise<number> {
  const client = await clientOf(port).connect();
  try {
    const counts = await Promise.all((await client.keys('*')).map((key) => peer.count(client, key)));
    return counts.reduce((total, count) => total + count, 0);
  } finally {
    client.destroy();
  }
}
