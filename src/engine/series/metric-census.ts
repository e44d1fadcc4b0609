import { LRUCache } from 'lru-cache';
import { NAME_LABEL, type Labels } from '../../model/labels.js';
import { makeMatcher } from '../../model/matchers.js';
import type { SeriesReader } from '../../model/series-reader.js';
import type { OwnSeries } from './own-series.js';

const MAX_METRICS = 100_000;
/** Other nodes of a shared store add and delete series unseen. */
const RECOUNT_MS = 60_000;

interface Count {
  series: number;
  /** The number of removals that it knows of. After later ones it may be too high. */
  readonly removals: number;
}

/** How many series each metric has. A metric is counted only when a new series asks to join it, during that turn. */
export class MetricCensus {
  // With `max`, the cache would take all its room at once.
  private readonly counts = new LRUCache<string, Count>({
    maxSize: MAX_METRICS,
    sizeCalculation: () => 1,
    ttl: RECOUNT_MS,
  });
  private removals = 0;

  constructor(
    private readonly store: SeriesReader,
    private readonly limit: number | undefined,
    private readonly own: OwnSeries,
  ) {}

  /** For each of these new series in turn, whether its metric has room for it after those before it. */
  async haveRoom(newcomers: readonly Labels[]): Promise<boolean[]> {
    const { limit } = this;
    if (limit === undefined) return newcomers.map(() => true);
    const names = newcomers.map((labels) => labels.get(NAME_LABEL));
    const wanted = new Map<string, number>();
    for (const name of names) if (name !== undefined) wanted.set(name, (wanted.get(name) ?? 0) + 1);
    const room = new Map<string, number>();
    for (const [name, series] of wanted) {
      const allowed = limit + this.own.of(name);
      room.set(name, allowed - (await this.count(name, allowed - series)));
    }
    return names.map((name) => name === undefined || room.set(name, room.get(name)! - 1).get(name)! >= 0);
  }

  noteAdded(labels: Labels): void {
    const count = this.counts.peek(labels.get(NAME_LABEL) ?? '');
    if (count) count.series++;
  }

  /** Some series have been deleted, or have left their metric. */
  noteRemoval(): void {
    this.removals++;
  }

  /** A count that may be too high will do as long as it is no more than `enough`. */
  private async count(name: string, enough: number): Promise<number> {
    const { removals } = this;
    const known = this.counts.get(name);
    if (known && (known.series <= enough || known.removals === removals)) return known.series;
    const series = (await this.store.select([makeMatcher(NAME_LABEL, '=', name)])).length;
    // A copy, since the name may be a slice that keeps a whole request in memory.
    this.counts.set(structuredClone(name), { series, removals });
    return series;
  }
}
