import { sendFlatOut, sendLine, sendSteadily, udpSocket, type Transport } from '../clients/statsd.js';
import { DATAGRAM_BYTES, KEYS, makeLines, pack, type Packet } from '../data/statsd-lines.js';
import { formatNumber, table } from '../report.js';
import { gaugehouse } from '../servers/gaugehouse.js';
import { etsyDaemon, gaugehouseDaemon, MARKER, type Daemon, type RunningDaemon } from '../servers/statsd-daemons.js';
import { waitUntil } from '../servers/waiting.js';
import { measureEach, median, type Settings, type Suite } from '../suite.js';

interface Traffic {
  readonly name: string;
  readonly transport: Transport;
  readonly packets: readonly Packet[];
  /** Lines a second, if they are not sent as fast as the server reads. */
  readonly rate?: number;
}

/** The sender stops this share of an interval early, so that its last lines make the last flush. */
const SILENT_SHARE = 0.15;
const FLUSHES = 2;
const SEARCH_FLUSH_SECONDS = 2;
/** Each trial of a rate covers a flush. */
const TRIAL_SECONDS = 2.5;
const FIRST_DATAGRAM_RATE = 8000;
const BISECTIONS = 3;
const MAX_DOUBLINGS = 8;

export const statsd: Suite = {
  id: 'statsd',

  async run(settings) {
    const lines = makeLines();
    const packed = pack(lines, DATAGRAM_BYTES);
    const traffics: Traffic[] = [
      { name: 'UDP, full datagrams', transport: 'udp', packets: packed },
      { name: 'TCP', transport: 'tcp', packets: packed },
      { name: 'UDP, a line a datagram', transport: 'udp', packets: pack(lines, 0) },
      { name: 'UDP, full datagrams, 200,000 lines a second', transport: 'udp', packets: packed, rate: 200_000 },
    ];
    const contenders = settings.contenders.includes(gaugehouse) ? [etsyDaemon, gaugehouseDaemon] : [etsyDaemon];
    const rows: string[][] = [];
    const ratios: (number | undefined)[] = [];
    for (const traffic of traffics) {
      const speeds = await measureSpeeds({ ...settings, contenders }, traffic);
      const limits = await findLimits({ ...settings, contenders }, traffic);
      const ratioOf = (daemon: Daemon): number | undefined =>
        speeds.has(daemon) && speeds.has(etsyDaemon) ? speeds.get(daemon)! / speeds.get(etsyDaemon)! : undefined;
      for (const [daemon, speed] of speeds) {
        const figures = [formatNumber(speed), formatNumber(ratioOf(daemon), 2), formatLimit(limits.get(daemon))];
        rows.push([traffic.name, daemon.name, ...figures]);
      }
      ratios.push(ratioOf(gaugehouseDaemon));
    }
    return {
      title: 'StatsD',
      blocks: [
        `${formatNumber(KEYS)} keys. The ratio here is over npm's statsd, which stores nothing.`,
        table(['Traffic', 'Server', 'Lines per CPU-second', 'Ratio', 'Lines a second without loss'], rows, 2),
      ],
      targets: traffics.map(({ name }, i) => ({
        goal: `StatsD (${name}): at least 3 times statsd's lines per CPU-second`,
        measured: ratios[i],
        decimals: 2,
        isMet: (ratio) => ratio >= 3,
      })),
    };
  },
};

/** Lines taken per CPU-second, from when the server is ready to the end of the flush that holds the last line. */
function measureSpeeds(settings: Settings<Daemon>, traffic: Traffic): Promise<Map<Daemon, number>> {
  const { name, transport, packets, rate } = traffic;
  const flushSeconds = settings.quick ? 1 : 10;
  async function measure({ port, process, hasFlushedMarker, linesTaken }: RunningDaemon): Promise<number> {
    const before = process.cpuSeconds();
    const seconds = (FLUSHES - SILENT_SHARE) * flushSeconds;
    const sent = await (rate === undefined
      ? sendFlatOut(transport, port, packets, seconds)
      : sendSteadily(transport, port, packets, rate, seconds));
    await sendLine(transport, port, MARKER);
    await waitUntil('it to flush', 250, hasFlushedMarker);
    const cpuSeconds = process.cpuSeconds() - before;
    const taken = (await linesTaken()) - 1;
    const dropped = transport === 'udp' && udpSocket(port).drops > 0;
    if (taken !== sent && !(dropped && taken < sent)) throw new Error(`it took ${taken} lines of ${sent}`);
    return taken / cpuSeconds;
  }
  return measureEach(
    settings,
    `StatsD, ${name}`,
    ({ contender, ...trial }) => contender.run({ ...trial, transport, flushSeconds }, measure),
    median,
  );
}

interface Limit {
  readonly rate: number;
  /** The sender could go no faster. */
  readonly open: boolean;
}

async function findLimits(settings: Settings<Daemon>, traffic: Traffic): Promise<Map<Daemon, Limit>> {
  const { name, transport, packets, rate } = traffic;
  if (transport !== 'udp' || rate !== undefined) return new Map();
  return measureEach(
    settings,
    `StatsD without loss, ${name}`,
    ({ contender, dataDir }) =>
      contender.run({ dataDir, transport, flushSeconds: SEARCH_FLUSH_SECONDS }, ({ port }) =>
        searchLimit(port, packets, settings.quick ? TRIAL_SECONDS / 10 : TRIAL_SECONDS),
      ),
    (limits) => limits.toSorted((a, b) => a.rate - b.rate)[(limits.length - 1) >> 1],
  );
}

/** Doubles the rate until Linux drops a datagram, and then closes in on the highest at which it drops none. */
async function searchLimit(port: number, packets: readonly Packet[], seconds: number): Promise<Limit> {
  const first = FIRST_DATAGRAM_RATE * packets[0].lines;
  // Every key exists before anything counts.
  await sendSteadily('udp', port, packets, first, seconds);
  let [held, failed] = [0, Infinity];
  for (let doublings = 0, bisections = 0; doublings < MAX_DOUBLINGS && bisections < BISECTIONS;) {
    const rate = failed === Infinity ? first * 2 ** doublings++ : (held + failed) / 2;
    if (failed < Infinity && (held > 0 || rate < first / 100)) bisections++;
    const { drops } = udpSocket(port);
    const reached = (await sendSteadily('udp', port, packets, rate, seconds)) / seconds;
    if (udpSocket(port).drops > drops) failed = Math.min(rate, reached);
    else if (reached < 0.95 * rate) return { rate: Math.max(held, reached), open: true };
    else held = rate;
  }
  return { rate: held, open: failed === Infinity };
}

function formatLimit(limit: Limit | undefined): string {
  return `${limit?.open ? 'at least ' : ''}${formatNumber(limit && Number(limit.rate.toPrecision(2)))}`;
}
