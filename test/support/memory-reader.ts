import { compareText, keyOf, makeLabels } from '../../src/model/labels.js';
import { matchesAll } from '../../src/model/matchers.js';
import { wordsOf } from '../../src/model/samples.js';

/** Stands in a list of samples for Prometheus's stale marker, whose bits no plain number is sure to keep. */
export const STALE = 'stale';

/** Columns from a list of `[timestamp, value]`. */
export function columnsOf(pairs) {
  const values = Float64Array.from(pairs, ([, value]) => value);
  pairs.forEach(([, value], i) => value === STALE && wordsOf(values).set([2, 0x7ff00000], 2 * i));
  return { timestamps: Float64Array.from(pairs, ([timestamp]) => timestamp), values };
}

export function pairsOf({ timestamps, values }) {
  return Array.from(timestamps, (timestamp, i) => [timestamp, values[i]]);
}

const isHistogram = ([, value]) => typeof value === 'object';

/** As many of the samples as one run can hold: floats or histograms, not both. */
function runOf(id, samples) {
  const other = samples.findIndex((sample) => isHistogram(sample) !== isHistogram(samples[0]));
  const taken = other < 0 ? samples : samples.slice(0, other);
  return { id, ...columnsOf(taken), ...(isHistogram(taken[0]) && { histograms: taken.map(([, value]) => value) }) };
}

/**
 * A `SeriesReader` over series given as `{ labels, samples, key? }`, whose runs take the lengths given in turn. A
 * sample's value is a number, `STALE` or a `Histogram`.
 */
export function memoryReader(definitions, runLengths = [2, 1, 3]) {
  const all = definitions.map(({ labels: object, samples = [], key }, i) => {
    const labels = makeLabels(Object.entries(object));
    return { series: { id: i + 1, key: key ?? keyOf(labels), labels, settings: {} }, samples };
  });
  const matching = (matchers) => all.map(({ series }) => series).filter(({ labels }) => matchesAll(labels, matchers));
  const distinct = (texts) => [...new Set(texts)].sort(compareText);
  let turn = 0;
  return {
    select: async (matchers) => matching(matchers).map(({ id }) => id),
    describe: async (ids) => ids.map((id) => all[id - 1].series),
    labelNames: async (matchers) => distinct(matching(matchers).flatMap(({ labels }) => [...labels.keys()])),
    labelValues: async (name, matchers) => distinct(matching(matchers).flatMap(({ labels }) => labels.get(name) ?? [])),
    async *scan(
      ids,
      { from, to },
      { reverse = false, limit = Infinity, histograms = false, onHistogramsLeftOut } = {},
    ) {
      for (const id of ids) {
        const inRange = all[id - 1].samples.filter(([time]) => time >= from && time <= to);
        const samples = inRange.filter((sample) => histograms || !isHistogram(sample));
        if (samples.length < inRange.length) onHistogramsLeftOut?.(id);
        const count = Math.min(limit, samples.length);
        const end = reverse ? samples.length : count;
        const runs = [];
        for (let start = end - count; start < end; start += runs.at(-1).values.length) {
          const length = runLengths[turn++ % runLengths.length];
          runs.push(runOf(id, samples.slice(start, Math.min(end, start + length))));
        }
        yield* reverse ? runs.reverse() : runs;
      }
    },
  };
}
