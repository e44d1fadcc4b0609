import fc from 'fast-check';
import { expect, test } from 'vitest';
import { SampleBatch } from '../../src/model/sample-batch.js';
import { ALL_TIME } from '../../src/model/time.js';
import { Head } from '../../src/storage/embedded/head/head.js';

function append(head, rows) {
  const batch = new SampleBatch();
  for (const row of rows) batch.push(...row);
  head.append(batch);
}

function samplesIn(chunks) {
  const samples = new Map();
  for (const chunk of chunks) {
    const { timestamps, values } = chunk.read();
    expect([chunk.from, chunk.to]).toEqual([timestamps[0], timestamps.at(-1)]);
    timestamps.forEach((time, i) => samples.set(time, values[i]));
  }
  return samples;
}

test('a head gives back stretches of repeats, and a reader sees none that came after it asked', () => {
  const stretch = fc.record({
    id: fc.constantFrom(1, 31, 32, 2 ** 32 + 1),
    step: fc.constantFrom(0, 1, 15_000, 15_001, -7, 2 ** 33),
    value: fc.constantFrom(0, -0, 1, 0.1, NaN),
    count: fc.constantFrom(1, 2, 29, 30, 31, 600),
  });
  const check = (stretches) => {
    const head = new Head(
      1,
      [new SharedArrayBuffer(1 << 20)].map((page) => new Uint8Array(page).fill(0xff).buffer),
    );
    const sent = new Map();
    const readers = stretches.map(({ id, step, value, count }) => {
      const earlier = sent.get(id) ?? [];
      const last = earlier.at(-1)?.[1] ?? 0;
      const rows = Array.from({ length: count }, (_, i) => [id, last + (i + 1) * step, value]);
      append(head, rows);
      sent.set(id, [...earlier, ...rows]);
      return [head.chunksOf(id, ALL_TIME), new Map(sent.get(id).map((row) => row.slice(1)))];
    });
    for (const [chunks, expected] of readers) {
      const found = samplesIn(chunks);
      expect(found.size).toBe(expected.size);
      expect([...expected].filter(([time, value]) => !Object.is(found.get(time), value))).toEqual([]);
    }
  };
  fc.assert(fc.property(fc.array(stretch, { maxLength: 12 }), check), { seed: 1, numRuns: 80 });
});

test('a series that does not change takes about 70 bytes of a head', () => {
  const head = new Head(1, []);
  const ids = Array.from({ length: 1024 }, (_, i) => i + 1);
  for (let scrape = 0; scrape < 30; scrape++) {
    const time = 1_700_000_000_000 + scrape * 15_000;
    append(
      head,
      ids.map((id) => [id, time, 0.1]),
    );
  }
  expect(head.bytes / ids.length).toBeLessThan(70);
});
