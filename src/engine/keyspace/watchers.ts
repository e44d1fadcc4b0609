import type { SampleBatch } from '../../model/sample-batch.js';
import type { SeriesId } from '../../model/series.js';

/** A series, for its samples and its end; or a key, for a series that comes to have it. */
type Subject = SeriesId | string;

/** Those who wait for something to happen to a series. */
export class Watchers {
  private readonly bySubject = new Map<Subject, Set<() => void>>();

  get isEmpty(): boolean {
    return this.bySubject.size === 0;
  }

  /** Gives the means to stop watching. */
  watch(subject: Subject, wake: () => void): () => void {
    const watchers = this.bySubject.get(subject) ?? new Set();
    this.bySubject.set(subject, watchers.add(wake));
    return () => {
      if (watchers.delete(wake) && watchers.size === 0) this.bySubject.delete(subject);
    };
  }

  wake(subject: Subject): void {
    this.bySubject.get(subject)?.forEach((wake) => wake());
  }

  wakeAll(): void {
    for (const subject of this.bySubject.keys()) this.wake(subject);
  }

  wakeFor({ series, length }: SampleBatch): void {
    if (this.isEmpty) return;
    for (let row = 0; row < length; row++) if (row === 0 || series[row] !== series[row - 1]) this.wake(series[row]);
  }
}
