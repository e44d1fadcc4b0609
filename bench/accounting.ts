import { NAME_LABEL } from '../src/model/labels.js';
import { SCRAPE_INTERVAL_MS } from './data/fleet.js';
import type { LargeFleet } from './data/large-fleet.js';
import { readBack } from './read-back.js';
import type { Server } from './servers/server.js';

const HOSTS_READ_BACK = 5;

interface InstantAnswer {
  readonly data: { readonly result: { readonly value: [seconds: number, value: string] }[] };
}

/** How many samples of a large fleet's first scrapes a server lacks, by its own count of each metric. */
export async function countMissing({ contender, http }: Server, fleet: LargeFleet, scrapes: number): Promise<number> {
  const rangeSeconds = ((fleet.shape.scrapes + 1) * SCRAPE_INTERVAL_MS) / 1000;
  let missing = 0;
  for (const [name, sent] of samplesByMetric(fleet, scrapes, contender.dropsNaN)) {
    const query = `sum(count_over_time(${name}[${rangeSeconds}s]))`;
    const answer = await http.get('/api/v1/query', { query, time: String(fleet.end / 1000) });
    const stored = Number((JSON.parse(answer.toString()) as InstantAnswer).data.result[0]?.value[1] ?? 0);
    if (stored > sent) throw new Error(`${name} has ${stored} samples, of ${sent} sent`);
    missing += sent - stored;
  }
  return missing;
}

/** Compares a few hosts bit for bit, and gives how many of their samples have changed. */
export async function countChanged(server: Server, fleet: LargeFleet, scrapes: number): Promise<number> {
  const slots = Array.from({ length: HOSTS_READ_BACK }, (_, i) =>
    Math.floor((i * fleet.shape.hosts) / HOSTS_READ_BACK),
  );
  const sent = [...new Set(slots)].flatMap((slot) => fleet.seriesOf(slot, scrapes));
  return (await readBack(server, sent)).changed;
}

function samplesByMetric(fleet: LargeFleet, scrapes: number, withoutNaN: boolean): Map<string, number> {
  const counts = new Map<string, number>();
  const visits = new Uint32Array(fleet.kinds[0][0].values.length);
  for (let slot = 0; slot < fleet.shape.hosts; slot++) {
    for (let scrape = 0; scrape < scrapes; scrape++) visits[fleet.placeAt(slot, scrape)]++;
  }
  for (const { labels, values } of fleet.kinds[0]) {
    const name = labels.get(NAME_LABEL)!;
    const sent = visits.reduce((sum, count, at) => sum + (withoutNaN && Number.isNaN(values[at]) ? 0 : count), 0);
    counts.set(name, (counts.get(name) ?? 0) + sent);
  }
  return counts;
}
