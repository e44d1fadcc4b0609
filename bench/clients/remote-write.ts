import snappy from 'snappyjs';
import { encodeLabels, WRITE_HEADERS, WriteEncoder } from '../../src/receivers/prometheus/write-encoder.js';
import type { Series } from '../data/series.js';
import { Connection } from './http.js';

export const SAMPLES_PER_REQUEST = 2000;

/** The request bodies of one connection, in order. */
export interface Shard {
  readonly headers: Record<string, string>;
  readonly bodies: readonly Uint8Array[];
}

/** One sample an entry, oldest first across all series. */
export function encodeInTimeOrder(series: readonly Series[]): Shard {
  const shard = new ShardEncoder(series);
  const samples = series.flatMap(({ timestamps }, index) =>
    Array.from(timestamps, (time, at) => ({ time, index, at })),
  );
  for (const { index, at } of samples.sort((a, b) => a.time - b.time)) shard.addEntry(index, at, at + 1);
  return shard.finish();
}

/** Series of equal length, scrape after scrape, each series on one connection. Prometheus sends one sample an entry. */
export function encodeScrapes(series: readonly Series[], connections: number, samplesPerEntry: number): Shard[] {
  const scrapes = series[0].timestamps.length;
  return Array.from({ length: connections }, (_, connection) => {
    const own = series.filter((_, index) => index % connections === connection);
    const shard = new ShardEncoder(own);
    for (let scrape = 0; scrape < scrapes; scrape += samplesPerEntry) {
      const end = Math.min(scrape + samplesPerEntry, scrapes);
      for (let index = 0; index < own.length; index++) shard.addEntry(index, scrape, end);
    }
    return shard.finish();
  });
}

/** Sends all shards at once, each over a connection of its own that waits for every answer. */
export async function sendShards(port: number, shards: readonly Shard[], path = '/api/v1/write'): Promise<void> {
  await Promise.all(
    shards.map(async ({ headers, bodies }) => {
      const connection = new Connection(port);
      try {
        for (const body of bodies) await connection.post(path, headers, body);
      } finally {
        connection.close();
      }
    }),
  );
}

/** Cuts entries into `WriteRequest` messages. */
class ShardEncoder {
  private readonly encodedLabels: Uint8Array[];
  private readonly bodies: Uint8Array[] = [];
  private readonly request = new WriteEncoder();
  private sampleCount = 0;

  constructor(private readonly series: readonly Series[]) {
    this.encodedLabels = series.map(({ labels }) => encodeLabels(labels));
  }

  addEntry(index: number, start: number, end: number): void {
    this.request.add(this.encodedLabels[index], this.series[index], start, end);
    this.sampleCount += end - start;
    if (this.sampleCount >= SAMPLES_PER_REQUEST) this.endRequest();
  }

  finish(): Shard {
    if (this.sampleCount > 0) this.endRequest();
    return { headers: WRITE_HEADERS, bodies: this.bodies };
  }

  private endRequest(): void {
    this.bodies.push(snappy.compress(this.request.take()));
    this.sampleCount = 0;
  }
}
