import { allocateSamples, lowerBound, type Samples, sliceSamples, wordsOf } from '../../../model/samples.js';
import type { Chunk } from './chunk.js';

/** Decoded samples that have not been given out yet. */
interface OpenChunk {
  readonly rank: number;
  samples: Samples;
}

/**
 * Lays chunks over one another, later ones on top, and gives the result as runs in order of time. Chunks are decoded
 * as the sweep reaches them, so memory follows how many overlap and not how many there are. A run may be empty.
 */
export function overlay(chunks: readonly Chunk[], reverse = false): Iterable<Samples> {
  if (chunks.length <= 1) return chunks.length === 0 ? [] : [chunks[0].read()];
  const follow = chunks.every((chunk, i) => i === 0 || chunks[i - 1].to < chunk.from);
  return follow ? readInTurn(reverse ? chunks.toReversed() : chunks) : sweep(chunks, reverse);
}

function* readInTurn(chunks: readonly Chunk[]): Generator<Samples> {
  for (const chunk of chunks) yield chunk.read();
}

function* sweep(chunks: readonly Chunk[], reverse: boolean): Generator<Samples> {
  const waiting = chunks.map((chunk, rank) => ({ chunk, rank }));
  // The next to be reached is last.
  waiting.sort((a, b) => (reverse ? a.chunk.to - b.chunk.to : b.chunk.from - a.chunk.from));
  let open: OpenChunk[] = [];
  while (waiting.length > 0) {
    // Opening as many as are open keeps the number of rounds small when all of them overlap.
    for (const { chunk, rank } of waiting.splice(-Math.max(1, open.length))) open.push({ rank, samples: chunk.read() });
    open.sort((a, b) => a.rank - b.rank);
    const next = waiting.at(-1)?.chunk;
    yield mergeAll(open.map((chunk) => takeSettled(chunk, next, reverse)));
    open = open.filter(({ samples }) => samples.timestamps.length > 0);
  }
}

/** Takes out the samples that no chunk from `next` on can replace. */
function takeSettled(chunk: OpenChunk, next: Chunk | undefined, reverse: boolean): Samples {
  const { samples } = chunk;
  if (!next) return samples;
  const cut = lowerBound(samples.timestamps, reverse ? next.to + 1 : next.from);
  const earlier = sliceSamples(samples, 0, cut);
  const later = sliceSamples(samples, cut);
  chunk.samples = reverse ? earlier : later;
  return reverse ? later : earlier;
}

function mergeAll(layers: readonly Samples[]): Samples {
  if (layers.length === 1) return layers[0];
  const half = layers.length >> 1;
  return mergeTwo(mergeAll(layers.slice(0, half)), mergeAll(layers.slice(half)));
}

/** At a time that both have, `over` wins. Values are copied as two words each, which keeps the bits of a NaN. */
function mergeTwo(under: Samples, over: Samples): Samples {
  const [underTimes, overTimes] = [under.timestamps, over.timestamps];
  if (underTimes.length === 0) return over;
  if (overTimes.length === 0) return under;
  const merged = allocateSamples(underTimes.length + overTimes.length);
  const [underWords, overWords, words] = [under, over, merged].map(({ values }) => wordsOf(values));
  let count = 0;
  for (let u = 0, o = 0; u < underTimes.length || o < overTimes.length; count++) {
    if (o === overTimes.length || (u < underTimes.length && underTimes[u] < overTimes[o])) {
      merged.timestamps[count] = underTimes[u];
      words[2 * count] = underWords[2 * u];
      words[2 * count + 1] = underWords[2 * u++ + 1];
    } else {
      if (u < underTimes.length && underTimes[u] === overTimes[o]) u++;
      merged.timestamps[count] = overTimes[o];
      words[2 * count] = overWords[2 * o];
      words[2 * count + 1] = overWords[2 * o++ + 1];
    }
  }
  return sliceSamples(merged, 0, count);
}
