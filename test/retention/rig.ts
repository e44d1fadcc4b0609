import { parseAggregator } from '../../src/aggregate/aggregators.js';
import { fixedBuckets } from '../../src/aggregate/buckets.js';
import { parseTransform } from '../../src/aggregate/transforms.js';
import { makePlans } from '../../src/engine/retention/plans.js';
import { PointBudget } from '../../src/query/limits.js';
import { runRangeQuery, selectSeries } from '../../src/query/range-query.js';
import { fromOptions, resolveSettings } from '../../src/server/settings/configuration.js';
import { pairsOf } from '../support/memory-reader.js';
import { engineOn, readSamples, writeRows } from '../support/store.js';
import { embeddedSite } from '../support/stores.js';

export const [SECOND, MINUTE, HOUR, DAY] = [1000, 60_000, 3_600_000, 86_400_000];
export const START = Date.UTC(2020, 0, 1);
export const STALE = 0x7ff0000000000002n;

export function plansOf(options) {
  return makePlans(resolveSettings(fromOptions(options)));
}

/** `[labels, time, value]` rows of one metric, from a time up to another. */
export function scrapes(name, from, until, every, valueAt = () => 1) {
  const length = Math.ceil((until - from) / every);
  return Array.from({ length }, (_, i) => [{ __name__: name }, from + i * every, valueAt(i)]);
}

/** An engine on a store in memory, with a clock that the test moves. */
export class Rig {
  passed = 0;
  warnings = [];

  static site = embeddedSite;

  /** The same on another kind of store. */
  static on({ site }) {
    return class extends Rig {
      static site = site;
    };
  }

  static async open(options = {}, wall = START, directory = undefined) {
    const rig = Object.assign(new this(), { wall, site: this.site(directory) });
    await rig.start(options);
    await rig.engine.retention.run('routine', true);
    rig.warnings.length = 0;
    return rig;
  }

  get directory() {
    return this.site.directory;
  }

  async start(options) {
    this.options = options;
    this.store = await this.site.open();
    const clock = { wall: () => this.wall, monotonic: () => this.passed };
    this.engine = engineOn(this.store, { plans: plansOf(options), clock });
    await this.engine.retention.start((warning) => this.warnings.push(warning));
  }

  /** As after a kill. */
  async restart(options = this.options) {
    await this.site.leave(this.store, 'kill', () => this.engine.close());
    await this.start(options);
  }

  /** Restarts with other settings, vouches for the clock, and does all that is due. */
  async configure(options) {
    await this.restart(options);
    await this.engine.retention.run('thorough', true);
  }

  pass(duration, effort = 'thorough') {
    this.wall += duration;
    this.passed += duration;
    return this.engine.retention.run(effort);
  }

  write(rows) {
    return writeRows(this.engine, rows);
  }

  read(options, matchers = []) {
    return readSamples(this.engine.reader, matchers, options);
  }

  async levelsOf(key) {
    return this.store.levelsOf((await this.store.findSeries([key]))[0].id);
  }

  /** Gives points by key, what was said of tiers, and how many rows came from a tier and how many did not. */
  async query({ from, to, aggregator, width, origin, onlyAbove, transforms = [], values }) {
    const [notes, read] = [new Set(), { buckets: 0, samples: 0 }];
    const real = this.engine.reader;
    const reader = Object.assign(Object.create(real), {
      async *scan(...args) {
        for await (const run of real.scan(...args)) {
          read[run.rollup ? 'buckets' : 'samples'] += run.values.length;
          yield run;
        }
      },
    });
    const limits = { maxQuerySeries: 1e4, maxQueryPoints: 1e7 };
    const onShortcoming = (shortcoming, step) => notes.add(`${shortcoming} ${step}`);
    const context = { reader, limits, budget: new PointBudget(limits), onShortcoming };
    const range = { from, to };
    const aggregation = aggregator && {
      aggregator: parseAggregator(aggregator),
      buckets: fixedBuckets(width, origin),
      onlyAbove,
    };
    const steps = { range, aggregation, values, transforms: transforms.map(parseTransform) };
    const results = await runRangeQuery(await selectSeries([], range, context), steps, context);
    return {
      points: Object.fromEntries(results.map(({ key, points }) => [key, pairsOf(points)])),
      notes: [...notes],
      read,
    };
  }
}
