import { excerpt } from '../../model/errors.js';
import { NAME_LABEL, spellValue } from '../../model/labels.js';
import type { ServerStatus } from '../../model/server-status.js';
import { formatBytes } from '../../model/sizes.js';
import { formatDuration } from '../../model/time.js';
import { swatch } from '../chart/colours.js';
import { placeOfMetric } from '../client/metric-place.js';
import { problem, table } from '../page/controls.js';
import { el, type Child } from '../page/dom.js';
import { formatTime, formatValue } from '../page/format.js';
import { link } from '../page/place.js';

const MAX_REFUSALS = 30;

const PROTOCOL_TITLES: Partial<Record<string, string>> = {
  remote_write: 'Prometheus',
  import: 'Import',
  influx: 'Influx',
  graphite: 'Graphite',
  graphite_pickle: 'Graphite pickle',
  statsd: 'StatsD',
  resp: 'Redis',
};

export const titleOf = (protocol: string): string => PROTOCOL_TITLES[protocol] ?? protocol;

function formatRate(rate: number): string {
  return formatValue(Number(rate.toFixed(rate < 100 ? 1 : 0)));
}

export function alarms({ writable, damagedFileNames, backupFailed }: ServerStatus): Child[] {
  return [
    !writable && problem('The server cannot store samples at the moment. Its log says why.'),
    damagedFileNames.length > 0 &&
      problem(`Damage has been found in ${excerpt(damagedFileNames.join(', '))}. The log says what it costs.`),
    backupFailed && problem('The last backup has failed. The log says why.'),
  ];
}

export function tiles(status: ServerStatus): HTMLElement[] {
  const tile = (caption: string, figure: string, remark: string): HTMLElement =>
    el('dl', 'card tile', el('dt', '', caption), el('dd', 'figure', figure), el('dd', '', remark));
  const taken = status.protocols.reduce((sum, one) => sum + one.taken, 0);
  const perSecond = status.protocols.reduce((sum, one) => sum + one.perSecond, 0);
  const uptime = formatDuration(Math.max(Math.floor((status.time - status.startedAt) / 1000), 0) * 1000);
  return [
    tile('Samples a second', formatRate(perSecond), `${formatValue(taken)} since the start`),
    tile('Series', formatValue(status.series), status.instance ? 'with the server’s own' : 'in the store'),
    tile('Disk use', formatBytes(status.diskBytes), `${formatBytes(status.headBytes)} in memory`),
    tile(
      'Running for',
      uptime
        .match(/\d+\D+/g)!
        .slice(0, 2)
        .join(' '),
      `version ${status.version}`,
    ),
  ];
}

export function protocolTable({ protocols }: ServerStatus): HTMLElement {
  const rows = protocols.map(({ name, perSecond, taken, refused }, i) => [
    el('span', 'legend', swatch(i), titleOf(name)),
    formatRate(perSecond),
    formatValue(taken),
    el('span', refused > 0 ? 'bad' : '', formatValue(refused)),
  ]);
  return table(['Protocol', 'Per second', 'Taken', 'Refused'], rows, 1);
}

export interface RefusedLine {
  readonly time: string;
  readonly protocol: string;
  readonly reason: string;
  readonly message: string;
}

export function refusalList(refusals: readonly RefusedLine[]): HTMLElement {
  if (refusals.length === 0) return el('p', 'hint', 'Nothing has been refused since the start.');
  const items = refusals.slice(0, MAX_REFUSALS).map(({ time, protocol, reason, message }) => {
    const origin = el('small', '', `${titleOf(protocol)} · ${formatTime(Date.parse(time))}`);
    return el('li', '', el('span', 'reason', reason), origin, el('code', '', message));
  });
  return el('ul', 'refusals', ...items);
}

export interface Count {
  readonly name: string;
  readonly value: number;
}

export function metricRanking(counts: readonly Count[]): HTMLElement {
  return ranking(['Metric', 'Series'], counts, (name) => link(placeOfMetric(name), excerpt(name)));
}

export function pairRanking(counts: readonly Count[]): HTMLElement {
  const pairs = counts.filter(({ name }) => !name.startsWith(`${NAME_LABEL}=`));
  return ranking(['Label and value', 'Series'], pairs, excerpt);
}

export function labelRanking(counts: readonly Count[]): HTMLElement {
  const labels = counts.filter(({ name }) => name !== NAME_LABEL);
  return ranking(['Label', 'Values'], labels, (name) => {
    const q = `count by (${NAME_LABEL}) ({${spellValue(name)}!=""})`;
    return link({ view: 'explore', mode: 'promql', show: 'table', q }, excerpt(name));
  });
}

const RANKS = 10;

function ranking(headings: string[], counts: readonly Count[], describe: (name: string) => Child): HTMLElement {
  if (counts.length === 0) return el('p', 'hint', 'None so far.');
  const rows = counts.slice(0, RANKS).map(({ name, value }) => {
    const bar = el('span', 'share', describe(name));
    bar.style.setProperty('--share', `${(100 * value) / counts[0].value}%`);
    return [bar, formatValue(value)];
  });
  return table(headings, rows, 1);
}
