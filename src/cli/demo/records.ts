import { RefusedError } from '../client/failures.js';
import type { HttpClient } from '../client/http-client.js';
import type { Sender } from './senders.js';
import { INTERVAL } from './shop.js';
import { chance, happeningAt, MINUTE, REGIONS, traffic } from './story.js';

const TIMELINE = '/api/v1/timelines/shop-deploys';
const VALUES = '/api/v1/values';
const SETTINGS = { category: 'shop', name: 'settings' };
const STOCK = '/api/v1/state/shop-stock';
const SOLD_A_MINUTE = { apples: 14, cheese: 5, salmon: 8 };
const RESTOCK_EVERY = 30 * MINUTE;
const NOT_FOUND = 404;

/**
 * The time up to which an earlier run has told the story, unless that cannot be read. Records add up, where samples
 * would be overwritten.
 */
export async function toldUntil(client: HttpClient): Promise<number | undefined> {
  try {
    const { timestamp } = (await client.json(`${VALUES}/${SETTINGS.category}/${SETTINGS.name}`)) as {
      timestamp: number;
    };
    return timestamp;
  } catch (error) {
    return error instanceof RefusedError && error.status === NOT_FOUND ? -Infinity : undefined;
  }
}

/** Deploys go on a timeline, the shop's settings are a versioned value, and its stock is a state. */
export function recordSender(client: HttpClient, after: number): Sender {
  const send = (path: string, value: unknown): Promise<unknown> =>
    client.bytes(path, { headers: { 'Content-Type': 'application/json' }, body: JSON.stringify(value) });
  let isStocked = false;
  return async (times) => {
    const minutes = times.filter((time) => time > after && time % MINUTE === 0);
    if (minutes.length === 0) return 0;
    const deploys = minutes.flatMap(deployAt);
    const changes = minutes.flatMap((time, i) => stockChanges(time, !isStocked && i === 0));
    isStocked = true;
    if (deploys.length > 0) await send(TIMELINE, deploys);
    await send(STOCK, changes);
    await send(
      VALUES,
      minutes.map((timestamp) => ({ ...SETTINGS, timestamp, value: settingsAt(timestamp) })),
    );
    return 0;
  };
}

function deployAt(timestamp: number): object[] {
  const { kind = 'alert', service, version } = happeningAt(timestamp) ?? {};
  if (kind === 'alert') return [];
  const [title, text] =
    kind === 'deploy' ? ['Deploy', `${service} ${version}`] : ['Rollback', `${service} to ${version}`];
  return [{ timestamp, value: { title, text, tags: [service] } }];
}

/** As an autoscaler would set them. */
function settingsAt(time: number): object {
  const replicas = Object.fromEntries(REGIONS.map((region) => [region, Math.round(6 * traffic(region, time))]));
  return { currency: 'EUR', freeShippingFrom: 50, replicas };
}

function stockChanges(timestamp: number, isFirst: boolean): object[] {
  return Object.entries(SOLD_A_MINUTE).map(([item, usual]) => {
    if (isFirst || timestamp % RESTOCK_EVERY === 0) return { timestamp, item, op: 'set', value: 50 * usual };
    return { timestamp, item, op: 'subtract', value: Math.round(usual * (0.5 + chance(item, timestamp / INTERVAL))) };
  });
}
