import { isDeepStrictEqual } from 'node:util';
import { compareText, keyOf, makeLabels } from '../../src/model/labels.js';
import { bitsOf, floatOf } from '../support/store.js';

/** What engine and store together should amount to, written as plainly as it can be. A float is its bits. */
export class Model {
  series = new Map();

  constructor(defaultPolicy) {
    this.defaultPolicy = defaultPolicy;
  }

  /** Gives the number of samples refused. */
  write(rows) {
    let refused = 0;
    for (const [object, timestamp, bits] of rows) {
      const labels = makeLabels(Object.entries(object));
      const key = keyOf(labels);
      if (!this.series.has(key)) this.series.set(key, { labels, settings: {}, samples: new Map() });
      const { samples, settings } = this.series.get(key);
      const policy = settings.duplicatePolicy ?? this.defaultPolicy;
      const result = samples.has(timestamp) ? resolve(policy, samples.get(timestamp), bits) : bits;
      if (result === undefined) refused++;
      else samples.set(timestamp, result);
    }
    return refused;
  }

  redefine(oldKey, { key, labels, settings }) {
    const { samples } = this.series.get(oldKey);
    this.series.delete(oldKey);
    this.series.set(key, { labels, settings, samples });
  }

  delete(matchers, range) {
    for (const [key, { samples }] of this.matching(matchers)) {
      if (!range) this.series.delete(key);
      else for (const time of samples.keys()) if (range.from <= time && time <= range.to) samples.delete(time);
    }
  }

  matching(matchers) {
    const holds = (labels, { name, operator, value }) => {
      const text = labels.get(name) ?? '';
      const same = operator.endsWith('~') ? new RegExp(`^(?:${value})$`, 'su').test(text) : text === value;
      return same !== operator.startsWith('!');
    };
    return [...this.series].filter(([, { labels }]) => matchers.every((matcher) => holds(labels, matcher)));
  }

  read(
    matchers,
    { range = { from: -Infinity, to: Infinity }, reverse = false, limit = Infinity, histograms = false } = {},
  ) {
    return Object.fromEntries(
      this.matching(matchers).map(([key, { samples }]) => {
        const inRange = [...samples]
          .filter(([time]) => range.from <= time && time <= range.to)
          .filter(([, value]) => histograms || typeof value !== 'object');
        return [key, inRange.sort((a, b) => (reverse ? b[0] - a[0] : a[0] - b[0])).slice(0, limit)];
      }),
    );
  }

  labelNames(matchers) {
    return sortedSet(this.matching(matchers).flatMap(([, { labels }]) => [...labels.keys()]));
  }

  labelValues(name, matchers) {
    return sortedSet(this.matching(matchers).flatMap(([, { labels }]) => labels.get(name) ?? []));
  }
}

/** The bits to keep, or nothing if the offered sample is refused. */
function resolve(policy, held, offered) {
  if (policy === 'block') return undefined;
  if (policy === 'first') return held;
  if (policy === 'last') return offered;
  if (typeof held === 'object' || typeof offered === 'object') {
    return policy !== 'sum' && isDeepStrictEqual(held, offered) ? held : undefined;
  }
  const [a, b] = [floatOf(held), floatOf(offered)];
  if (Number.isNaN(a) || Number.isNaN(b)) return Number.isNaN(a) && Number.isNaN(b) ? held : undefined;
  if (policy === 'sum') return bitsOf(a + b);
  return (policy === 'min' ? b < a : b > a) ? offered : held;
}

function sortedSet(texts) {
  return [...new Set(texts)].sort(compareText);
}
