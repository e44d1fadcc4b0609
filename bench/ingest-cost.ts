import type { Series } from './data/series.js';
import { readBack, worstLosses, type Losses } from './read-back.js';
import { formatNumber, ratioOf, table } from './report.js';
import type { Contender } from './servers/contender.js';
import type { Server } from './servers/server.js';
import { median } from './suite.js';

/** What it took a server to store some series, whichever protocol brought them. */
export interface Cost extends Losses {
  readonly cpuSeconds: number;
  readonly peakBytes: number;
}

export const speed = ({ cpuSeconds }: Cost): number => 1 / cpuSeconds;
export const memory = ({ peakBytes }: Cost): number => peakBytes;

/** Everything since the server's start, taken before the series are read back. */
export async function costSoFar(server: Server, series: readonly Series[]): Promise<Cost> {
  const cpuSeconds = server.process.cpuSeconds();
  const peakBytes = server.process.peakResidentBytes();
  return { cpuSeconds, peakBytes, ...(await readBack(server, series)) };
}

export function summarizeCosts(rounds: readonly Cost[]): Cost {
  return {
    cpuSeconds: median(rounds.map(({ cpuSeconds }) => cpuSeconds)),
    peakBytes: median(rounds.map(memory)),
    ...worstLosses(rounds),
  };
}

export function costTable(results: ReadonlyMap<Contender, Cost>, samples: number): string {
  const header = [
    'Server',
    'CPU seconds',
    'Samples per CPU-second',
    'Ratio',
    'Peak MiB',
    'Ratio',
    'Changed',
    'Missing',
  ];
  const rows = [...results].map(([contender, cost]) => [
    contender.name,
    formatNumber(cost.cpuSeconds, 2),
    formatNumber(samples / cost.cpuSeconds),
    formatNumber(ratioOf(results, speed, contender), 2),
    formatNumber(cost.peakBytes / 2 ** 20),
    formatNumber(ratioOf(results, memory, contender), 2),
    formatNumber(cost.changed),
    formatNumber(cost.missing),
  ]);
  return table(header, rows);
}
