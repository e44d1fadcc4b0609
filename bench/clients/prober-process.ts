import { setTimeout as sleep } from 'node:timers/promises';
import snappy from 'snappyjs';
import { makeLabels } from '../../src/model/labels.js';
import { encodeLabels, WRITE_HEADERS, WriteEncoder } from '../../src/receivers/prometheus/write-encoder.js';
import { Connection } from './http.js';
import type { Waits } from './prober.js';

/* Probes a server and writes to it without end. Each message is answered with the longest waits since the last. */

const PAUSE_MS = 10;
const SERIES_PER_WRITE = 100;

class Repeater {
  private readonly http = new Connection(Number(process.argv[2]));
  private current = Promise.resolve();
  private longest = 0;

  constructor(private readonly ask: (http: Connection) => Promise<unknown>) {}

  async run(): Promise<never> {
    for (; ; await sleep(PAUSE_MS)) {
      const start = performance.now();
      this.current = this.ask(this.http).then(() => {
        this.longest = Math.max(this.longest, performance.now() - start);
      });
      await this.current;
    }
  }

  /** The request that is under way counts too. */
  async takeLongest(): Promise<number> {
    await this.current;
    const { longest } = this;
    this.longest = 0;
    return longest;
  }
}

const encoder = new WriteEncoder();
const series = Array.from({ length: SERIES_PER_WRITE }, (_, id) =>
  encodeLabels(makeLabels(Object.entries({ __name__: 'prober', id: String(id) }))),
);

function write(http: Connection): Promise<unknown> {
  const samples = { timestamps: Float64Array.of(Date.now()), values: Float64Array.of(1) };
  for (const labels of series) encoder.add(labels, samples);
  return http.post('/api/v1/write', WRITE_HEADERS, snappy.compress(encoder.take()));
}

const probes = new Repeater((http) => http.get(process.argv[3]));
const writes = new Repeater(write);

async function report(): Promise<void> {
  const [probe, write] = await Promise.all([probes.takeLongest(), writes.takeLongest()]);
  process.send!({ probe, write } satisfies Waits);
}

process.on('message', report).on('disconnect', () => process.exit());
await Promise.all([probes.run(), writes.run(), report()]);
