import { arch, availableParallelism, cpus, loadavg, release, totalmem } from 'node:os';
import type { Contender } from './servers/contender.js';
import { gaugehouse } from './servers/gaugehouse.js';
import { victoriaMetrics } from './servers/victoria-metrics.js';

/** What Gaugehouse sets out to reach. The figure is undefined where a server that it needs gave no result. */
export interface Target {
  readonly goal: string;
  readonly measured: number | undefined;
  readonly decimals: number;
  isMet(measured: number): boolean;
}

/** One contender's figure over VictoriaMetrics's. */
export function ratioOf<T>(
  results: ReadonlyMap<Contender, T>,
  figure: (result: T) => number,
  contender: Contender = gaugehouse,
): number | undefined {
  const own = results.get(contender);
  const baseline = results.get(victoriaMetrics);
  return own === undefined || baseline === undefined ? undefined : figure(own) / figure(baseline);
}

export function formatNumber(value: number | undefined, decimals = 0): string {
  return value?.toLocaleString('en-US', { minimumFractionDigits: decimals, maximumFractionDigits: decimals }) ?? '-';
}

/** A Markdown table that also lines up in a terminal. Columns after the first `textColumns` are set flush right. */
export function table(header: readonly string[], rows: readonly (readonly string[])[], textColumns = 1): string {
  const widths = header.map((title, i) => Math.max(3, title.length, ...rows.map((row) => row[i].length)));
  const rule = widths.map((width, i) => (i < textColumns ? '-' : ':').padStart(width, '-'));
  const align = (cell: string, i: number): string =>
    i < textColumns ? cell.padEnd(widths[i]) : cell.padStart(widths[i]);
  return [header, rule, ...rows].map((row) => `| ${row.map(align).join(' | ')} |`).join('\n');
}

export function targetTable(targets: readonly Target[]): string {
  const rows = targets.map(({ goal, measured, decimals, isMet }) => {
    const verdict = measured === undefined ? 'not measured' : isMet(measured) ? 'yes' : 'no';
    return [goal, formatNumber(measured, decimals), verdict];
  });
  return table(['Target', 'Measured', 'Met'], rows);
}

export function describeMachine(): string {
  const memory = formatNumber(totalmem() / 2 ** 30, 1);
  return (
    `${cpus()[0]?.model ?? 'Unknown processor'} (${arch()}), ${availableParallelism()} cores, ${memory} GiB, ` +
    `Linux ${release()}, Node.js ${process.versions.node}. Load average at the start: ${formatNumber(loadavg()[0], 1)}.`
  );
}
