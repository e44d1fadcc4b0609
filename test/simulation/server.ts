import { deepStrictEqual } from 'node:assert';
import { parseAggregator } from '../../src/aggregate/aggregators.js';
import { fixedBuckets } from '../../src/aggregate/buckets.js';
import { Copier } from '../../src/backup/copier.js';
import { createSeries } from '../../src/engine/keyspace/definitions.js';
import { deleteKeys } from '../../src/engine/keyspace/deletion.js';
import { createRule } from '../../src/engine/keyspace/rules.js';
import { makeMatcher } from '../../src/model/matchers.js';
import { PointBudget } from '../../src/query/limits.js';
import { runRangeQuery, selectSeries } from '../../src/query/range-query.js';
import { plansOf } from '../retention/rig.js';
import { memoryDirectory } from '../support/memory-directory.js';
import { pairsOf } from '../support/memory-reader.js';
import { deleteMatching, engineOn, openStore, readSamples, writeRows } from '../support/store.js';
import { BUCKET, KEEP, RETENTION, RULE, SOURCE, START } from './model.js';

const plans = plansOf(RETENTION);
const named = (metric) => [makeMatcher('__name__', '=', metric)];
const KEYS = [SOURCE, RULE.destinationKey];
const { signal } = new AbortController();

/** These stand in for SQLite's file and an archive, which a backup and a restore only copy. */
export const RECORD_FILES = ['records.db', 'records.db.archive/folder/day.timeline'];

/** An engine on a store, and what can be asked of it. Each step bears repeating, as a client would after a failure. */
export class Server {
  static async start(directory, tuning, now) {
    const store = await openStore(directory, tuning);
    const server = Object.assign(new Server(), { store, now });
    const clock = { wall: () => server.now, monotonic: () => server.now };
    server.engine = engineOn(store, { plans, clock });
    await server.engine.retention.start(() => {});
    await server.engine.start(() => {});
    return server;
  }

  async write({ rows }) {
    deepStrictEqual((await writeRows(this.engine, rows)).taken, rows.length);
  }

  async erase({ metric, range }) {
    const [source] = metric === SOURCE ? await this.store.findSeries([SOURCE]) : [];
    if (source) await this.engine.delete([source.id], range);
    else await deleteMatching(this.engine, named(metric), range);
  }

  createRule() {
    return this.transact(async (transaction) => {
      if (await transaction.load(SOURCE)) return;
      for (const key of KEYS) await createSeries(transaction, key, { settings: {} }, { settings: {} });
      await createRule(transaction, SOURCE, RULE);
    });
  }

  dropRule() {
    return this.transact((transaction) => deleteKeys(transaction, KEYS));
  }

  expire({ now }) {
    this.now = now;
    return this.engine.retention.run('thorough', true);
  }

  flush() {
    return this.store.flush();
  }

  compact() {
    return this.store.compact();
  }

  /** The records of the backup are `note`. */
  backUp(backups, note) {
    const files = RECORD_FILES.map((name) => ({
      name,
      open: () => memoryDirectory(new Map([['file', Buffer.from(note)]])).open('file'),
    }));
    this.sources ??= { samples: (use) => this.store.withSnapshot(use) };
    this.sources.records = (use) => use(files);
    this.copier ??= new Copier(this.sources);
    return backups.add((sink) => this.copier.copyTo(sink, signal), 1);
  }

  /** All that the store holds, in the form that `Model.check` takes. */
  async read() {
    const { store } = this;
    const series = await store.describe(await store.select([]));
    const raw = await readSamples(store);
    deepStrictEqual([Object.keys(raw).length, store.status().series], [series.length, series.length]);
    for (const { id, key } of series) raw[key] = raw[key].filter(([time]) => time >= store.levelsOf(id)[0].from);
    const rules = series.flatMap(({ settings }) => settings.rules?.[0].destinationKey ?? settings.sourceKey ?? []);
    const found = { raw, rules, buckets: await this.readBuckets() };
    deepStrictEqual(store.status().damagedFiles, []);
    return found;
  }

  async readBuckets() {
    const limits = { maxQuerySeries: 1e4, maxQueryPoints: 1e7 };
    const context = { reader: this.engine.reader, limits, budget: new PointBudget(limits) };
    const range = { from: START - 2 * KEEP, to: START + 1000 * BUCKET - 1 };
    const aggregation = { aggregator: parseAggregator('sum'), buckets: fixedBuckets(BUCKET) };
    const selected = await selectSeries(named('tiered'), range, context);
    const results = await runRangeQuery(selected, { range, aggregation, transforms: [] }, context);
    return Object.fromEntries(results.map(({ key, points }) => [key, pairsOf(points)]));
  }

  async transact(work) {
    await this.engine.keyspace.change(work);
    await this.engine.keyspace.sync();
  }
}
