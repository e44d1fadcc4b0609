/** Long enough to smooth out senders that write once in a while. */
const WINDOW_MS = 60_000;

interface Reading {
  readonly time: number;
  readonly counts: ReadonlyMap<string, number>;
}

/** How fast some counters have risen in about the last minute. They start at 0 when this is made. */
export class Rates {
  private readonly readings: Reading[];

  constructor(start: number) {
    this.readings = [{ time: start, counts: new Map() }];
  }

  note(time: number, counts: ReadonlyMap<string, number>): void {
    this.readings.push({ time, counts });
    while (time - this.readings[1].time >= WINDOW_MS) this.readings.shift();
  }

  perSecond(name: string, time: number, count: number): number {
    const [oldest] = this.readings;
    return ((count - (oldest.counts.get(name) ?? 0)) * 1000) / Math.max(time - oldest.time, 1000);
  }
}
