import type { Connection } from '../clients/http.js';
import type { Readings } from './readings.js';

export interface Account {
  readonly name: string;
  readonly sent: number;
  /** Came back just as they were sent. */
  readonly found: number;
  /** Came back changed, or twice. */
  readonly wrong: number;
}

interface ExportedLine {
  readonly metric: Record<string, string>;
  readonly timestamps: number[];
  readonly values: unknown[];
}

export async function accountOf(http: Connection, name: string, readings: Readings, seconds: number): Promise<Account> {
  const account = { name, sent: readings.series * seconds, found: 0, wrong: 0 };
  const newest = new Map<string, number>();
  for (const { metric, timestamps, values } of await exported(http, readings.metric)) {
    const series = `${metric.id} ${metric.pod}`;
    let previous = newest.get(series) ?? -Infinity;
    timestamps.forEach((time, i) => {
      account[time > previous && readings.wasSent(metric, time, values[i], seconds) ? 'found' : 'wrong']++;
      previous = time;
    });
    newest.set(series, previous);
  }
  return account;
}

/** What is added up, or kept as records, can only be counted. */
export async function countedAccounts(http: Connection, seconds: number, statsdLines: number): Promise<Account[]> {
  const json = async <T>(path: string): Promise<T> => JSON.parse((await http.get(`/api/v1/${path}`)).toString()) as T;
  const count = async (path: string): Promise<number> => (await json<{ count: number }>(`${path}/count`)).count;
  const counters = (await exported(http, 'lines')).flatMap(({ values }) => values as number[]);
  // A long series takes several lines, of which the last has its total.
  const timers = new Map(
    (await exported(http, 'timer_count')).map(({ metric, values }) => [metric.instance, values.at(-1) as number]),
  );
  const counts: [string, number, number][] = [
    ['StatsD counters, added up', statsdLines, counters.reduce((a, b) => a + b, 0)],
    ['StatsD timers, counted', statsdLines, [...timers.values()].reduce((a, b) => a + b, 0)],
    ['Timeline', seconds, await count('timelines/soak')],
    ['Values', seconds, await count('values/soak/a')],
    ['State', seconds, (await json<{ value: { seconds: number } }>('state/soak')).value.seconds],
  ];
  return counts.map(([name, sent, found]) => ({ name, sent, found, wrong: 0 }));
}

async function exported(http: Connection, metric: string): Promise<ExportedLine[]> {
  const lines = (await http.get('/api/v1/export', { 'match[]': metric })).toString().split('\n');
  return lines.filter((line) => line !== '').map((line) => JSON.parse(line) as ExportedLine);
}
