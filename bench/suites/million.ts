import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { countChanged, countMissing } from '../accounting.js';
import { FleetSender } from '../clients/fleet-sender.js';
import { withProber } from '../clients/prober.js';
import { LargeFleet } from '../data/large-fleet.js';
import { formatNumber, ratioOf, table } from '../report.js';
import { gaugehouse } from '../servers/gaugehouse.js';
import { prometheus } from '../servers/prometheus.js';
import { withKilledServer, withServer, type Server, type Trial } from '../servers/server.js';
import { measureEach, medianOfEach, type Suite } from '../suite.js';

const SCRAPES = 45;
/** At most so many more are sent while waiting for the worst moment. */
const SPARE_SCRAPES = 60;
const MB = 1e6;

type Figures = Record<
  'cpuSeconds' | 'peakBytes' | 'probeMs' | 'writeMs' | 'logBytes' | 'readySeconds' | 'restartPeakBytes' | 'missing',
  number
>;

export const million: Suite = {
  id: 'million',

  async run(settings) {
    const fleet = new LargeFleet({ hosts: settings.quick ? 15 : 1419, scrapes: SCRAPES + SPARE_SCRAPES + 1 });
    const samples = fleet.activeSeries * SCRAPES;
    const contenders = settings.contenders.filter((contender) => contender !== prometheus);
    const measure = (trial: Trial): Promise<Figures> => measureThroughKill(trial, fleet);
    const results = await measureEach({ ...settings, contenders }, 'A million series', measure, medianOfEach);
    const row = (title: string, figure: (figures: Figures) => number, decimals = 0): string[] => [
      title,
      ...[...results.values()].map((figures) => formatNumber(figure(figures), decimals)),
      formatNumber(finite(ratioOf(results, figure)), 2),
    ];
    const own = results.get(gaugehouse);
    const atMost = (goal: string, most: number, measured: number | undefined, decimals = 0) => ({
      goal: `A million series: ${goal}`,
      measured,
      decimals,
      isMet: (figure: number) => figure <= most,
    });

    return {
      title: 'A million series',
      blocks: [
        `${formatNumber(fleet.activeSeries)} series, ${SCRAPES} scrapes, ${formatNumber(samples)} samples.`,
        table(
          ['', ...[...results.keys()].map(({ name }) => name), 'Ratio'],
          [
            row('Peak memory, MB', ({ peakBytes }) => peakBytes / MB),
            row('Samples per CPU-second', ({ cpuSeconds }) => samples / cpuSeconds),
            row('Longest wait of a probe, ms', ({ probeMs }) => probeMs),
            row('Longest wait of a write, ms', ({ writeMs }) => writeMs),
            row('Logs at the SIGKILL, MB', ({ logBytes }) => logBytes / MB),
            row('From SIGKILL to ready, s', ({ readySeconds }) => readySeconds, 1),
            row('Peak memory after that, MB', ({ restartPeakBytes }) => restartPeakBytes / MB),
            row('Acknowledged samples lost', ({ missing }) => missing),
          ],
        ),
      ],
      targets: [
        atMost('at most 1,000 MB', 1000, own && Math.max(own.peakBytes, own.restartPeakBytes) / MB),
        atMost('no probe or write waits over 250 ms', 250, own && Math.max(own.probeMs, own.writeMs)),
        atMost('ready within 10 s of a SIGKILL', 10, own?.readySeconds, 1),
      ],
    };
  },
};

async function measureThroughKill(trial: Trial, fleet: LargeFleet): Promise<Figures> {
  const sender = new FleetSender(fleet);
  const before = await withKilledServer(trial, async (server) => {
    const { mostLogBytes, ...cost } = await ingest(server, sender);
    // The worst moment is just before a flush ends, when the logs are as large as they were seen to get.
    const isWorst = (): boolean => logBytesIn(trial.dataDir) >= 0.95 * mostLogBytes;
    const { scrapes } = sender;
    await sender.sendWhile(
      server.http.port,
      () => sender.scrapes === scrapes || (sender.scrapes < SCRAPES + SPARE_SCRAPES && !isWorst()),
    );
    const peakBytes = server.process.peakResidentBytes();
    return { ...cost, peakBytes, logBytes: logBytesIn(trial.dataDir), killedAt: performance.now() };
  });

  const { killedAt, ...figures } = before;
  return withServer(trial, async (server) => {
    const { contender, http, process } = server;
    const readySeconds = (performance.now() - killedAt) / 1000;
    // Every series has to be found again.
    const { scrapes } = sender;
    await sender.sendWhile(http.port, () => sender.scrapes === scrapes);
    await contender.compact(http, trial.dataDir);
    const restartPeakBytes = process.peakResidentBytes();
    const missing = await countMissing(server, fleet, sender.scrapes);
    if (contender === gaugehouse) {
      const changed = await countChanged(server, fleet, sender.scrapes);
      if (missing + changed > 0) throw new Error(`${missing} samples are missing, and ${changed} have changed`);
    }
    return { ...figures, readySeconds, restartPeakBytes, missing };
  });
}

async function ingest({ contender, http, process, dataDir }: Server, sender: FleetSender) {
  let mostLogBytes = 0;
  const probePath = contender === gaugehouse ? '/-/healthy' : contender.readyPath;
  const waits = await withProber(http.port, probePath, (watch) =>
    watch(() =>
      sender.sendWhile(http.port, () => {
        mostLogBytes = Math.max(mostLogBytes, logBytesIn(dataDir));
        return sender.scrapes < SCRAPES;
      }),
    ),
  );
  // VictoriaMetrics does not finish one while the prober writes.
  await contender.compact(http, dataDir);
  return { cpuSeconds: process.cpuSeconds(), probeMs: waits.probe, writeMs: waits.write, mostLogBytes };
}

function logBytesIn(dataDir: string): number {
  return readdirSync(dataDir)
    .filter((name) => name.endsWith('.log'))
    .reduce((bytes, name) => bytes + (statSync(join(dataDir, name), { throwIfNoEntry: false })?.size ?? 0), 0);
}

function finite(ratio: number | undefined): number | undefined {
  return Number.isFinite(ratio) ? ratio : undefined;
}
