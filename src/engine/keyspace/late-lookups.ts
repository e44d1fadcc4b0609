import type { SeriesId } from '../../model/series.js';
import { ALL_TIME } from '../../model/time.js';
import { readOne, readRuns, type Scanner } from './runs.js';

/** In all windows together: about 50 MB, and only while late samples keep coming. */
const MAX_HELD = 1 << 20;
const IDLE_MS = 10_000;
/** About how many samples can be read into a window in a millisecond. */
const SAMPLES_PER_MS = 2000;
const SMALLEST_WINDOW = 1024;
/** What a window counts for while it is empty. */
const OVERHEAD = 8;

/** Every sample of a series between two times. */
interface Window {
  from: number;
  to: number;
  values: Map<number, number>;
  /** The time spent on lookups outside it since it was read, as the samples that could have been read instead. */
  credit: number;
}

/**
 * Finds what a series holds at the time of a late sample. A lookup in the store is slow where samples came in no order,
 * so once a series' lookups have cost as much as reading a larger window around them would, that is read and kept.
 */
export class LateLookups {
  private readonly windows = new Map<SeriesId, Window>();
  private held = 0;
  private idle: NodeJS.Timeout | undefined;

  /** `flush` brings the store up to date. */
  async find(store: Scanner, id: SeriesId, time: number, flush: () => Promise<void>): Promise<number | undefined> {
    (this.idle ??= setTimeout(() => this.clear(), IDLE_MS).unref()).refresh();
    const window = this.windows.get(id) ?? this.keep(id, { from: 0, to: -1, values: new Map(), credit: 0 });
    if (window.from <= time && time <= window.to) return window.values.get(time);

    await flush();
    const start = performance.now();
    const value = (await readOne(store, id, { from: time, to: time }, { histograms: true })).values.at(0);
    window.credit += (performance.now() - start) * SAMPLES_PER_MS;
    if (window.credit >= Math.max(SMALLEST_WINDOW, 2 * window.values.size)) {
      this.keep(id, await readWindow(store, id, time, Math.ceil(Math.min(window.credit, MAX_HELD / 2) / 2)));
    }
    return value;
  }

  /** Told of every sample that is written. */
  note(id: SeriesId, time: number, value: number): void {
    const window = this.windows.size > 0 ? this.windows.get(id) : undefined;
    if (!window || time < window.from || time > window.to) return;
    if (!window.values.has(time)) this.held++;
    window.values.set(time, value);
    if (this.held > MAX_HELD) this.clear();
  }

  drop(id: SeriesId): void {
    const window = this.windows.get(id);
    if (window) this.held -= OVERHEAD + window.values.size;
    this.windows.delete(id);
  }

  clear(): void {
    clearTimeout(this.idle);
    this.idle = undefined;
    this.windows.clear();
    this.held = 0;
  }

  private keep(id: SeriesId, window: Window): Window {
    this.drop(id);
    if (this.held + OVERHEAD + window.values.size > MAX_HELD) this.clear();
    this.held += OVERHEAD + window.values.size;
    this.windows.set(id, window);
    return window;
  }
}

/** Up to `count` samples on either side of a time. */
async function readWindow(store: Scanner, id: SeriesId, time: number, count: number): Promise<Window> {
  const window: Window = { ...ALL_TIME, values: new Map(), credit: 0 };
  for (const reverse of [true, false]) {
    const side = reverse ? { ...ALL_TIME, to: time - 1 } : { ...ALL_TIME, from: time };
    let read = 0;
    for await (const { timestamps, values } of readRuns(store, id, side, { reverse, count, histograms: true })) {
      timestamps.forEach((timestamp, i) => window.values.set(timestamp, values[i]));
      if ((read += timestamps.length) < count) continue;
      if (reverse) window.from = timestamps[0];
      else window.to = timestamps[timestamps.length - 1];
    }
  }
  return window;
}
