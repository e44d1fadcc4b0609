import { makeMatcher } from '../../model/matchers.js';
import type { SeriesReader } from '../../model/series-reader.js';
import { SELF_JOB } from '../../model/server-status.js';
import type { ClockRecord } from '../../storage/store.js';

export interface Clock {
  /** Milliseconds since 1970, which may be set forward and back. */
  wall(): number;
  /** Milliseconds since any moment, which only pass. */
  monotonic(): number;
}

export const SYSTEM_CLOCK: Clock = { wall: () => Date.now(), monotonic: () => performance.now() };

const HOUR = 3_600_000;
/** Long enough for a wrong clock to be noticed. */
const PROBATION_MS = 24 * HOUR;
const MOST_WITNESSES = 1000;
/** Some series end in any day. */
const QUORUM = 0.9;
/** The server's own metrics are stamped by the very clock that is in doubt. */
const NOT_OWN = makeMatcher('job', '!=', SELF_JOB);

/**
 * The time by which data expires. It is reckoned on from the last time that was believed, and follows the wall clock
 * only in small steps. A leap, be it a wrong clock or a long stop, must first last a day and be borne out by the data.
 */
export class GuardedClock {
  private time: number;
  private doubtedMs: number;
  private readAt: number;

  constructor(
    private readonly clock: Clock,
    saved: ClockRecord | undefined,
    private readonly toleranceMs: number,
  ) {
    this.time = saved?.time ?? clock.wall();
    this.doubtedMs = saved?.doubtedMs ?? 0;
    this.readAt = clock.monotonic();
  }

  get record(): ClockRecord {
    return { time: Math.floor(this.time), doubtedMs: Math.floor(this.doubtedMs) };
  }

  /** How far the wall clock is ahead of the reckoning, or behind it. 0 while it is believed. */
  get leap(): number {
    const leap = this.clock.wall() - (this.time + this.clock.monotonic() - this.readAt);
    return Math.abs(leap) > this.toleranceMs ? leap : 0;
  }

  /** In doubt, the earlier of the two times. */
  now(): number {
    const [wall, monotonic] = [this.clock.wall(), this.clock.monotonic()];
    const elapsed = monotonic - this.readAt;
    this.readAt = monotonic;
    this.time += elapsed;
    this.doubtedMs += elapsed;
    if (Math.abs(wall - this.time) <= this.toleranceMs) this.believe();
    return Math.floor(Math.min(wall, this.time));
  }

  believe(): void {
    this.time = this.clock.wall();
    this.readAt = this.clock.monotonic();
    this.doubtedMs = 0;
  }

  /** After its probation, believes the wall clock if about as many series are being written at its time as at ours. */
  async reconsider(reader: SeriesReader, signal: AbortSignal): Promise<void> {
    if (this.doubtedMs < PROBATION_MS) return;
    const all = await reader.select([NOT_OWN], { signal });
    const stride = Math.ceil(all.length / MOST_WITNESSES);
    const witnesses = all.filter((_, i) => i % stride === 0);
    const activeAt = async (to: number): Promise<number> => {
      const active = new Set<number>();
      const runs = reader.scan(witnesses, { from: to - HOUR, to }, { limit: 1, histograms: true, signal });
      for await (const { id } of runs) active.add(id);
      return active.size;
    };
    const wall = this.clock.wall();
    const [forWall, forReckoning] = [await activeAt(wall), await activeAt(Math.floor(this.time))];
    const hasHeldStill = Math.abs(this.clock.wall() - wall) < HOUR;
    if (hasHeldStill && forWall > 0 && forWall >= forReckoning * QUORUM) this.believe();
    else this.doubtedMs -= HOUR;
  }
}
