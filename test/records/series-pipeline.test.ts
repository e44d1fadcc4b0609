import { expect, test } from 'vitest';
import { seriesPipeline } from '../../src/server/series-pipeline.js';
import { memoryReader, STALE } from '../support/memory-reader.js';

const samples = [5, 1, STALE, 7, 2, 9].map((value, timestamp) => [timestamp, value]);
const reader = memoryReader([
  { labels: { __name__: 'cpu', host: 'a' }, samples },
  { labels: { __name__: 'cpu', host: 'b' } },
  { labels: {}, key: 'sensor:1', samples },
]);
const valuesOf = async (...query) => (await seriesPipeline(reader, ...query).toArray()).map(({ value }) => value);

test('a series is read in both directions, without its stale markers', async () => {
  expect(await valuesOf('cpu{host="a"}')).toEqual([5, 1, 7, 2, 9]);
  expect(await valuesOf('sensor:1', { to: 4, reverse: true })).toEqual([2, 7, 1, 5]);
  expect(await valuesOf('none')).toEqual([]);
});

test('a selector of several series is refused', async () => {
  await expect(valuesOf('cpu')).rejects.toThrow('matches 2 series, such as cpu{host="a"} and cpu{host="b"}');
});
