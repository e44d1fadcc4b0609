import { deepStrictEqual, ok } from 'node:assert';

export const SECOND = 1000;
export const START = Date.UTC(2020, 0, 1);
export const KEEP = 60 * SECOND;
/** Of the coarsest tier, which is kept for good. */
export const BUCKET = 20 * SECOND;
export const RULE = { destinationKey: 'sums', aggregator: 'sum', bucketMs: 5 * SECOND, alignment: 0 };
export const SOURCE = 'source';

/** The metric `tiered` expires into tiers, `short` just expires, and all others stay. */
export const RETENTION = {
  retentionOverrides: [
    { selector: 'short', retention: '1m' },
    {
      selector: 'tiered',
      retention: '1m',
      tiers: [
        { step: '10s', keep: '2m' },
        { step: '20s', keep: 'forever' },
      ],
    },
  ],
};

export const floorTo = (time, step) => Math.floor(time / step) * step;
const isOf = (metric, key) => key.split('{')[0] === metric;
const expires = (key) => isOf('short', key) || isOf('tiered', key);
const total = (samples) => samples.reduce((sum, [, value]) => sum + value, 0);

function bucketsOf(samples, width) {
  const starts = new Set(samples.map(([time]) => floorTo(time, width)));
  return [...starts].map((start) => [start, total(samples.filter(([time]) => floorTo(time, width) === start))]);
}

/** All that has been done to a store, in the plainest form. Nothing ever leaves it by expiry. */
export class Model {
  /** By key, values by time. */
  series = new Map();
  now = START;

  get hasRule() {
    return this.series.has(RULE.destinationKey);
  }

  after({ kind, ...step }) {
    const next = Object.assign(new Model(), this);
    next.series = new Map([...this.series].map(([key, samples]) => [key, new Map(samples)]));
    next[kind]?.(step);
    if (next.hasRule) {
      const closed = bucketsOf(next.samplesOf(SOURCE), RULE.bucketMs).slice(0, -1);
      next.series.set(RULE.destinationKey, new Map(closed));
    }
    return next;
  }

  write({ rows }) {
    for (const [{ __name__, n }, time, value] of rows) {
      const key = n === undefined ? __name__ : `${__name__}{n="${n}"}`;
      this.series.set(key, (this.series.get(key) ?? new Map()).set(time, value));
    }
  }

  erase({ metric, range }) {
    for (const [key, samples] of this.series) {
      if (!isOf(metric, key)) continue;
      if (!range) this.series.delete(key);
      else for (const time of samples.keys()) if (range.from <= time && time <= range.to) samples.delete(time);
    }
  }

  createRule() {
    for (const key of [SOURCE, RULE.destinationKey]) this.series.set(key, new Map());
  }

  dropRule() {
    for (const key of [SOURCE, RULE.destinationKey]) this.series.delete(key);
  }

  expire({ now }) {
    this.now = now;
  }

  samplesOf(key) {
    return [...(this.series.get(key) ?? [])].sort(([a], [b]) => a - b);
  }

  /** Expiry takes many steps, so raw samples may end anywhere between the horizons of two moments. */
  check({ raw, buckets, rules }, earliest, latest) {
    deepStrictEqual(rules, this.hasRule ? [RULE.destinationKey, SOURCE] : [], 'the rule differs');
    for (const key of Object.keys(raw)) ok(raw[key].length === 0 || this.series.has(key), `${key} is invented`);
    for (const key of this.series.keys()) {
      const [samples, found] = [this.samplesOf(key), raw[key] ?? []];
      const horizonAt = ({ now }) => (expires(key) && now > START ? now - KEEP : -Infinity);
      const from = Math.min(found[0]?.[0] ?? Infinity, horizonAt(latest));
      ok(from >= horizonAt(earliest), `${key} has a sample that had expired`);
      deepStrictEqual({ [key]: found }, { [key]: samples.filter(([time]) => time >= from) });
      if (isOf('tiered', key)) deepStrictEqual({ [key]: buckets[key] ?? [] }, { [key]: bucketsOf(samples, BUCKET) });
    }
  }
}

/** Throws unless what was read equals one of some consecutive models. Gives the place of the first that it equals. */
export function expectOneOf(models, found) {
  const problems = [];
  for (const [place, model] of models.entries()) {
    try {
      model.check(found, models[0], models.at(-1));
      return place;
    } catch (error) {
      problems.push(error.message);
    }
  }
  throw new Error(`the store equals none of ${models.length} models:\n${problems.join('\n')}`);
}
