import { readFileSync } from 'node:fs';
import { openRecords } from '../../src/records/index.js';

/* A process of its own that reads a timeline once, so that its peak memory is that of the reading. */

export interface Reading {
  readonly url: string;
  readonly timeline: string;
  /** Holds every record, for comparison. */
  readonly holds?: boolean;
}

export interface ReadingCost {
  readonly count: number;
  readonly milliseconds: number;
  readonly peakBytes: number;
  /** The most that a full collection left, of heap and buffers. */
  readonly liveBytes: number;
}

const RECORDS_BETWEEN_COLLECTIONS = 10_000;

const { url, timeline, holds } = JSON.parse(process.argv[2]) as Reading;
const records = openRecords({ url });
const range = records.timeline<{ latency: number; status: number }>(timeline).range();

async function run(watch: () => void): Promise<number> {
  const held: unknown[] = [];
  const days = range
    .map((value) => (watch(), holds && held.push(value), value))
    .filter(({ status }) => status === 200)
    .map(({ latency }) => latency)
    .movingAverage(10)
    .partition('day')
    .summary();
  return days.reduce((count, day) => count + day.count, 0);
}

await records.ping();
const began = performance.now();
const count = await run(() => {});
const milliseconds = performance.now() - began;
const peakBytes = Number(/VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))![1]) * 1024;

// Forced collections would lower the peak and add to the time, so they have a reading of their own.
let [seen, liveBytes] = [0, 0];
await run(() => {
  if (++seen % RECORDS_BETWEEN_COLLECTIONS !== 0) return;
  gc!();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  liveBytes = Math.max(liveBytes, heapUsed + arrayBuffers);
});
await records.close();
console.log(JSON.stringify({ count, milliseconds, peakBytes, liveBytes } satisfies ReadingCost));
