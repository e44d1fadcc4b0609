/* An invented shop. What happens follows from the time alone, so that a second run carries on where the first stopped. */

export const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
const DEPLOY_EVERY = 20 * MINUTE;
const DEPLOY_OFFSET = 7 * MINUTE;
/** The first deploy of each hour is a bad one, and is rolled back this much later. */
const ROLLBACK_AFTER = 4 * MINUTE;

export const SERVICES = ['checkout', 'search', 'web'];
export const REGIONS = ['asia', 'eu', 'us'];

/** From 0 to 1, and always the same for the same arguments. */
export function chance(seed: string, step: number): number {
  let hash = step | 0;
  for (const letter of `${seed}..`) {
    hash = Math.imul(hash ^ letter.charCodeAt(0), 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  return (hash >>> 0) / 2 ** 32;
}

/** Wanders between -1 and 1, turning about once in `period`. */
export function drift(seed: string, time: number, period: number): number {
  const step = Math.floor(time / period);
  const eased = (1 - Math.cos(Math.PI * (time / period - step))) / 2;
  return 2 * (chance(seed, step) * (1 - eased) + chance(seed, step + 1) * eased) - 1;
}

/** How busy a region is, around 1. Each has its own time of day. */
export function traffic(region: string, time: number): number {
  const daylight = Math.sin(2 * Math.PI * (time / (24 * HOUR) - REGIONS.indexOf(region) / 3));
  return 1 + 0.25 * daylight + 0.22 * drift(region, time, 9 * MINUTE) + 0.06 * drift(region, time, 40_000);
}

/** How badly the checkout is doing: it climbs to 1 after a bad deploy, and fades after the rollback. */
export function trouble(time: number): number {
  const since = (time - DEPLOY_OFFSET) % HOUR;
  return (1 - Math.exp(-since / 50_000)) * Math.exp(-Math.max(since - ROLLBACK_AFTER, 0) / 30_000);
}

export function sinceDeploy(time: number): number {
  return (time - DEPLOY_OFFSET) % DEPLOY_EVERY;
}

interface Happening {
  readonly kind: 'deploy' | 'rollback' | 'alert';
  readonly service: string;
  readonly version: string;
}

/** What happens at this very moment, if anything. */
export function happeningAt(time: number): Happening | undefined {
  const release = Math.floor((time - DEPLOY_OFFSET) / DEPLOY_EVERY);
  const service = SERVICES[release % SERVICES.length];
  const versionOf = (number: number): string => `2.${Math.floor(number / SERVICES.length) % 1000}.0`;
  if (sinceDeploy(time) === 0) return { kind: 'deploy', service, version: versionOf(release) };
  const since = (time - DEPLOY_OFFSET) % HOUR;
  if (since === 2 * MINUTE) return { kind: 'alert', service, version: versionOf(release) };
  return since === ROLLBACK_AFTER
    ? { kind: 'rollback', service, version: versionOf(release - SERVICES.length) }
    : undefined;
}
