import { Delivery } from '../../engine/writes/delivery.js';
import { SeriesCache } from '../../engine/series/series-cache.js';
import type { LabelPair } from '../../model/labels.js';
import { unflatten, type FlatSeries } from './flat-series.js';
import type { Loss } from './ledger.js';
import { defaultTime, MAX_KNOWN_SERIES, type Reading } from './reading.js';

/** Given to a parser as the time of arrival, to tell the lines that have no timestamp. No precision rounds it. */
export const UNTIMED = 9_007_199_251_200_000;

const ENCODING_ADVICE = ' (name another encoding as in --encoding windows-1252)';

const TALLIES: Record<string, Loss> = {
  string_fields_skipped: ['left out, since only numbers are stored', 'string field'],
  integers_rounded: ['stored as the nearest float', 'integer'],
  nan_values_skipped: ['left out, since NaN is how Graphite says that there is no value', 'line'],
  lines_dropped_by_rule: ['dropped by a rule of --mapping', 'line'],
};

/** Stands in for the engine, so that a receiver's parser reads a file just as it reads a socket. */
export class LocalDelivery {
  readonly cache = new SeriesCache();
  readonly delivery = new Delivery(this.cache);
  private known: FlatSeries[] = [];
  private readonly extraLabels: readonly LabelPair[] | undefined;

  constructor(private readonly reading: Reading) {
    this.extraLabels = reading.flags.label;
  }

  /** Passes on what the parser has made of one line. */
  takeLine(line: number): void {
    const { delivery, known, reading } = this;
    const { batch, newcomers, refusals, tallies } = delivery;
    if (newcomers.length > 0)
      delivery.settle(newcomers.map((labels) => known.push(unflatten(labels, this.extraLabels))));
    for (let row = 0; row < batch.length; row++) {
      const time = batch.timestamps[row] === UNTIMED ? defaultTime(reading, line) : batch.timestamps[row];
      reading.uploader.add(known[batch.series[row] - 1], time, batch.values[row], line);
    }
    batch.clear();
    for (const [name, count] of tallies) if (count > 0) reading.ledger.count(TALLIES[name], count);
    tallies.clear();
    if (newcomers.length === 0 && refusals.byReason.size === 0) return;
    for (const { examples } of refusals.byReason.values()) {
      const isGarbled = examples[0].includes('\ufffd');
      reading.ledger.refuse(line, examples[0] + (isGarbled ? ENCODING_ADVICE : ''));
    }
    delivery.clear();
    if (known.length < MAX_KNOWN_SERIES) return;
    this.cache.clear();
    this.known = [];
    // An empty filling brings the delivery up to the cache's new generation.
    delivery.fillFrom(() => {});
  }
}
