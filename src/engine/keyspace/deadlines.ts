import type { SeriesId, SeriesSettings } from '../../model/series.js';

/** Timers do not follow the wall clock when it is set or the machine sleeps, so a long wait is taken in steps. */
const LONGEST_WAIT_MS = 10 * 60_000;

export function hasExpired({ expiresAt }: SeriesSettings): boolean {
  return expiresAt !== undefined && expiresAt <= Date.now();
}

/** A timer for each series that is to be deleted at a set time. */
export class Deadlines {
  private readonly timers = new Map<SeriesId, NodeJS.Timeout>();

  constructor(private readonly onReached: (id: SeriesId) => void) {}

  get size(): number {
    return this.timers.size;
  }

  set(id: SeriesId, deadline: number | undefined): void {
    clearTimeout(this.timers.get(id));
    if (deadline === undefined) return void this.timers.delete(id);
    const check = (): void => (deadline <= Date.now() ? this.onReached(id) : this.set(id, deadline));
    this.timers.set(id, setTimeout(check, Math.max(1, Math.min(LONGEST_WAIT_MS, deadline - Date.now()))).unref());
  }

  clear(): void {
    for (const id of this.timers.keys()) this.set(id, undefined);
  }
}
