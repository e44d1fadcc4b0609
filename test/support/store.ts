import { Engine } from '../../src/engine/engine.js';
import { makeLabels } from '../../src/model/labels.js';
import { ALL_TIME } from '../../src/model/time.js';
import { EmbeddedStore } from '../../src/storage/embedded/embedded-store.js';
import { performJob } from '../../src/storage/embedded/jobs/perform.js';
import { memoryDirectory } from './memory-directory.js';

/** The embedded store with its files in memory and its jobs on this thread. `logged` has its warnings and errors. */
export async function openStore(directory = memoryDirectory(), { partitionBytes = Infinity, onJob, ...options } = {}) {
  const logged = [];
  const log = { warn: (message) => logged.push(message), error: (message) => logged.push(message) };
  const runJob = (job, number) => (onJob?.(job), performJob(job, number, directory));
  const store = await EmbeddedStore.openIn(
    { directory, runJob, unlock: () => {}, partitionBytes },
    { headBytes: 1 << 24, cacheBytes: 1 << 20, log, ...options },
  );
  return Object.assign(store, { logged });
}

export function engineOn(store, options = {}) {
  return new Engine(store, { duplicatePolicy: 'last', maxSeries: 1e6, maxLabels: 64, maxLabelBytes: 1024, ...options });
}

/** Gives how many series matched. */
export async function deleteMatching(engine, matchers, range) {
  const ids = await engine.reader.select(matchers);
  await engine.delete(ids, range);
  return ids.length;
}

/** Gives the series under `key` a new key and labels, and these settings. */
export async function redefineSeries({ keyspace }, key, definition) {
  await keyspace.change(async (transaction) => transaction.save(await transaction.load(key), definition));
  await keyspace.sync();
}

const scratch = new DataView(new ArrayBuffer(8));

export function bitsOf(value) {
  scratch.setFloat64(0, value);
  return scratch.getBigUint64(0);
}

export function floatOf(bits) {
  scratch.setBigUint64(0, bits);
  return scratch.getFloat64(0);
}

/** Writes `[labels, timestamp, value]` rows as a receiver does. A bigint stands for a float's bits, an object for a histogram. */
export function writeRows(engine, rows) {
  return engine.intake('test').write((delivery) => {
    for (const [labels, timestamp, value] of rows) {
      const spelling = new DataView(new TextEncoder().encode(JSON.stringify(labels)).buffer);
      const series =
        delivery.find(spelling, 0, spelling.byteLength) ||
        delivery.introduce(makeLabels(Object.entries(labels)), spelling, 0, spelling.byteLength);
      if (typeof value === 'object') {
        delivery.batch.pushHistogram(series, timestamp, value);
        continue;
      }
      const bits = typeof value === 'bigint' ? value : bitsOf(value);
      delivery.batch.pushBits(
        series,
        timestamp,
        Number(BigInt.asIntN(32, bits)),
        Number(BigInt.asIntN(32, bits >> 32n)),
      );
    }
  });
}

/** The samples of the matching series by key, as `[timestamp, value]` in the order of the scan. */
export async function readSamples(reader, matchers = [], { range = ALL_TIME, bits = false, ...options } = {}) {
  const series = await reader.describe(await reader.select(matchers));
  const byId = new Map(series.map(({ id }) => [id, []]));
  for await (const { id, timestamps, values, histograms } of reader.scan([...byId.keys()], range, options)) {
    const column = bits ? new BigUint64Array(values.buffer, values.byteOffset, values.length) : values;
    const pairs = Array.from(timestamps, (timestamp, i) => [timestamp, (histograms ?? column)[i]]);
    byId.get(id).push(...(options.reverse ? pairs.reverse() : pairs));
  }
  return Object.fromEntries(series.map(({ id, key }) => [key, byId.get(id)]));
}
