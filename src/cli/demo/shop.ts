import { makeLabels, NAME_LABEL, type Labels } from '../../model/labels.js';
import { chance, drift, MINUTE, REGIONS, SERVICES, sinceDeploy, traffic, trouble } from './story.js';

/** Every series has a sample at each multiple of this. */
export const INTERVAL = 5000;

/** A series of the demo. It is read once for each time, in rising order. */
export interface Instrument {
  readonly labels: Labels;
  readonly read: (time: number) => number;
}

type Curve = (time: number) => number;

const SHARE_OF_REGION: Record<string, number> = { asia: 0.6, eu: 1.3, us: 1 };
const REQUESTS_A_SECOND: Record<string, number> = { checkout: 45, search: 110, web: 190 };
const USUAL_SECONDS: Record<string, number> = { checkout: 0.11, search: 0.06, web: 0.025 };
const BOUNDS = [0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, Infinity];

/** The label `demo` lets one selector delete them all. */
function gauge(name: string, tags: Record<string, string>, curve: Curve, decimals = 0): Instrument {
  const labels = makeLabels(Object.entries({ [NAME_LABEL]: name, demo: 'shop', ...tags }));
  return { labels, read: (time) => Number(curve(time).toFixed(decimals)) };
}

/** All of a name round alike, so that no bucket of a histogram gains more than a wider one. */
function counter(name: string, tags: Record<string, string>, perSecond: Curve): Instrument {
  let total = 0;
  return gauge(
    name,
    tags,
    (time) => (total += Math.floor((perSecond(time) * INTERVAL) / 1000 + chance(name, time / INTERVAL))),
  );
}

function requests(service: string, region: string, time: number): number {
  return (
    REQUESTS_A_SECOND[service] *
    SHARE_OF_REGION[region] *
    traffic(region, time) *
    (1 + 0.1 * drift(service, time, 3 * MINUTE))
  );
}

function typicalSeconds(service: string, time: number): number {
  return (
    USUAL_SECONDS[service] *
    (1 + 0.15 * drift(service, time, MINUTE) + (service === 'checkout' ? 4 : 0.4) * trouble(time))
  );
}

/** What Prometheus would scrape from the services. */
export function services(): Instrument[] {
  return SERVICES.flatMap((service) => {
    const failing: Curve = (time) =>
      0.004 + 0.003 * drift(service, time, 30_000) + (service === 'checkout' ? 0.3 * trouble(time) : 0);
    const all: Curve = (time) => REGIONS.reduce((sum, region) => sum + requests(service, region, time), 0);
    const counts = REGIONS.flatMap((region) => {
      const of = (status: string, share: Curve): Instrument =>
        counter(
          'shop_requests_total',
          { service, region, status },
          (time) => requests(service, region, time) * share(time),
        );
      return [of('200', (time) => 1 - failing(time)), of('500', failing)];
    });
    const buckets = BOUNDS.map((bound) => {
      const faster: Curve = (time) => all(time) / (1 + (typicalSeconds(service, time) / bound) ** 2.5);
      return counter(
        'shop_request_seconds_bucket',
        { service, le: bound === Infinity ? '+Inf' : String(bound) },
        faster,
      );
    });
    return [...counts, ...buckets];
  });
}

/** What Telegraf would gather from the machines. Memory creeps up until the next deploy. */
export function hosts(): Instrument[] {
  return REGIONS.flatMap((region) =>
    [1, 2, 3].flatMap((number) => {
      const host = `${region}-${number}`;
      const cpu: Curve = (time) =>
        30 * SHARE_OF_REGION[region] * traffic(region, time) +
        4 * drift(host, time, MINUTE) +
        2 * chance(host, time / INTERVAL) +
        20 * trouble(time);
      const memory: Curve = (time) =>
        2 ** 20 *
        (1400 + 500 * chance(host, 0) + (sinceDeploy(time) / MINUTE) * 9 * number + 25 * drift(host, time, 20_000));
      return [
        gauge('shop_cpu_percent', { region, host }, cpu, 1),
        gauge('shop_memory_bytes', { region, host }, memory),
      ];
    }),
  );
}

export function queues(): Instrument[] {
  return Object.entries({ emails: 60, payments: 15, shipping: 35 }).map(([queue, usual]) => {
    const depth: Curve = (time) =>
      usual * (1 + 0.5 * drift(queue, time, 2 * MINUTE) + 0.15 * drift(queue, time, 15_000));
    return gauge(
      'shop.queue.depth',
      { queue },
      (time) => depth(time) + (queue === 'payments' ? 240 * trouble(time) : 0),
    );
  });
}

/** A deploy empties the caches. */
export function caches(): Instrument[] {
  return REGIONS.map((region) => {
    const ratio: Curve = (time) =>
      0.93 - 0.35 * Math.exp(-sinceDeploy(time) / 70_000) + 0.025 * drift(region, time, MINUTE);
    return gauge('shop.cache.hit_ratio', { region }, ratio, 3);
  });
}

/** The orders of each interval. */
export function orders(): Instrument[] {
  return Object.entries({ card: 24, invoice: 6, wallet: 13 }).map(([payment, usual]) =>
    gauge(
      'shop.orders',
      { payment },
      (time) =>
        usual * traffic('eu', time) * (1 - 0.6 * trouble(time)) * (0.8 + 0.4 * chance(payment, time / INTERVAL)),
    ),
  );
}

/** How long some of those orders took, in milliseconds. */
export function checkoutTimes(time: number): number[] {
  const spread = (order: number): number => 0.5 + 3 * chance(`order ${order}`, time / INTERVAL) ** 3;
  return Array.from({ length: 20 }, (_, order) => Math.round(3000 * typicalSeconds('checkout', time) * spread(order)));
}

/** Each warms slowly, until its compressor starts. */
export function coldRooms(): Instrument[] {
  return Object.entries({ dairy: 3, fish: 0, fruit: 7 }).map(([room, celsius], i) => {
    const phase: Curve = (time) => (time / ((8 + 3 * i) * MINUTE)) % 1;
    const warmth: Curve = (time) => Math.min(phase(time) / 0.75, (1 - phase(time)) / 0.25);
    return gauge(
      'shop_cold_room_celsius',
      { room },
      (time) => celsius + 1.8 * warmth(time) + 0.1 * drift(room, time, 20_000),
      2,
    );
  });
}
