import { LRUCache } from 'lru-cache';
import { keyOf, type LabelPair, type Labels } from '../../model/labels.js';
import type { Exemplar } from '../../model/metadata.js';
import type { SeriesId } from '../../model/series.js';
import { ALL_TIME, type TimeRange } from '../../model/time.js';
import type { Store } from '../../storage/store.js';

export interface OfferedExemplar extends Exemplar {
  /** Its labels, where the receiver did not know the series. */
  readonly series: SeriesId | Labels;
}

interface ExemplarLimits {
  readonly perSeries: number;
  readonly total: number;
}

const LIMITS: ExemplarLimits = { perSeries: 100, total: 100_000 };

interface KeptExemplar {
  readonly id: SeriesId;
  /** As JSON, which takes a fraction of a map's memory. */
  readonly labels: string;
  readonly value: number;
  readonly timestamp: number;
}

/** The latest exemplars, in memory. A full series gives up its oldest, and a full store the first to have come. */
export class Exemplars {
  /** In order of time. */
  private readonly bySeries = new Map<SeriesId, KeptExemplar[]>();
  private readonly all: LRUCache<KeptExemplar, true>;

  constructor(private readonly limits = LIMITS) {
    this.all = new LRUCache({
      maxSize: limits.total,
      sizeCalculation: () => 1,
      dispose: (_, kept) => this.unlist(kept),
    });
  }

  /** Keeps those whose series exists, and gives them. An exemplar alone makes no series. */
  async take(offered: readonly OfferedExemplar[], store: Pick<Store, 'findSeries'>): Promise<OfferedExemplar[]> {
    const strangers = [...new Set(offered.map(({ series }) => series))].filter((series) => typeof series !== 'number');
    const found = await store.findSeries(strangers.map(keyOf));
    const idOf = new Map(strangers.map((labels, i) => [labels, found[i]?.id]));
    return offered.filter(({ series, labels, value, timestamp }) => {
      const id = typeof series === 'number' ? series : idOf.get(series);
      if (id !== undefined) this.keep({ id, labels: JSON.stringify([...labels]), value, timestamp });
      return id !== undefined;
    });
  }

  /** In order of time. */
  of(id: SeriesId, range: TimeRange): Exemplar[] {
    return this.within(id, range).map(({ labels, value, timestamp }) => {
      return { labels: new Map(JSON.parse(labels) as LabelPair[]), value, timestamp };
    });
  }

  delete(ids: readonly SeriesId[], range = ALL_TIME): void {
    for (const id of ids) {
      if (this.bySeries.has(id)) for (const kept of this.within(id, range)) this.all.delete(kept);
    }
  }

  private within(id: SeriesId, { from, to }: TimeRange): KeptExemplar[] {
    return this.bySeries.get(id)?.filter(({ timestamp }) => from <= timestamp && timestamp <= to) ?? [];
  }

  private keep(exemplar: KeptExemplar): void {
    const { id, labels, value, timestamp } = exemplar;
    const list = this.bySeries.get(id) ?? [];
    const isRepeat = list.some(
      (kept) => kept.timestamp === timestamp && kept.labels === labels && Object.is(kept.value, value),
    );
    if (isRepeat) return;
    list.splice(list.findLastIndex((kept) => kept.timestamp <= timestamp) + 1, 0, exemplar);
    this.bySeries.set(id, list);
    if (list.length > this.limits.perSeries) {
      if (list[0] === exemplar) return this.unlist(exemplar);
      this.all.delete(list[0]);
    }
    this.all.set(exemplar, true);
  }

  private unlist(exemplar: KeptExemplar): void {
    const list = this.bySeries.get(exemplar.id)!;
    list.splice(list.indexOf(exemplar), 1);
    if (list.length === 0) this.bySeries.delete(exemplar.id);
  }
}
