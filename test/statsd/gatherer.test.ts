import { expect, test } from 'vitest';
import { Gatherer } from '../../src/receivers/statsd/gatherer.js';

test('pieces of any size are passed on in order, and the end of each ends a line', async () => {
  const runs = [];
  const gatherer = new Gatherer({ take: (bytes) => runs.push(bytes.toString()), close: async () => {} });
  const pieces = Array.from({ length: 3000 }, (_, i) => String(i).padEnd(i % 700 === 699 ? 300_000 : i, 'x'));
  for (const piece of pieces) gatherer.take(Buffer.from(piece));
  await gatherer.close();
  expect(runs.flatMap((run) => run.trim().split('\n'))).toEqual(pieces);
  expect(runs.length).toBeLessThan(50);
});
