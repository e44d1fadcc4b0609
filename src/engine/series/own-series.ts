import { NAME_LABEL, type Labels } from '../../model/labels.js';
import { makeMatcher } from '../../model/matchers.js';
import type { SeriesReader } from '../../model/series-reader.js';
import { SELF_JOB } from '../../model/server-status.js';

/** The intake by which the server stores its own metrics. */
export const SELF_PROTOCOL = 'self';

export const SELF_MATCHER = makeMatcher('job', '=', SELF_JOB);

/**
 * How many series hold the server's own metrics. The limits on series are meant for senders, and leave these out.
 * The label is trusted only at the start, so that a sender cannot use it to get past a limit.
 */
export class OwnSeries {
  total = 0;
  private readonly byMetric = new Map<string | undefined, number>();

  async countStored(store: SeriesReader): Promise<void> {
    for (const { labels } of await store.describe(await store.select([SELF_MATCHER]))) this.noteAdded(labels);
  }

  noteAdded(labels: Labels): void {
    const name = labels.get(NAME_LABEL);
    this.byMetric.set(name, this.of(name) + 1);
    this.total++;
  }

  of(metric: string | undefined): number {
    return this.byMetric.get(metric) ?? 0;
  }
}
