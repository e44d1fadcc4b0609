import { allocateColumn, type Samples, sliceSamples } from '../../../model/samples.js';
import type { Chunk, HistogramOf } from '../chunks/chunk.js';
import { MAX_COLUMN_LENGTH } from '../codec/column.js';
import { overlay } from '../chunks/overlay.js';

/** Samples that are all floats, or whose values all stand for histograms. */
export interface MixedRun extends Samples {
  readonly histogramOf?: HistogramOf;
}

/** As `overlay`, for chunks of either kind: a float replaces a histogram, and the reverse. */
export function mixedOverlay(chunks: readonly Chunk[], reverse = false): Iterable<MixedRun> {
  return chunks.some((chunk) => chunk.openHistograms) ? overlayOrigins(chunks, reverse) : overlay(chunks, reverse);
}

/** Overlays numbers that say which chunk and row each sample is from, and gives the stretches of chunks that remain. */
function* overlayOrigins(chunks: readonly Chunk[], reverse: boolean): Generator<MixedRun> {
  const open = new Map<number, MixedRun>();
  const origins = chunks.map((chunk, rank) => ({
    from: chunk.from,
    to: chunk.to,
    read(): Samples {
      const { timestamps, values } = chunk.read();
      open.set(rank, { timestamps, values, histogramOf: chunk.openHistograms?.() });
      const numbers = allocateColumn(values.length);
      for (let row = 0; row < numbers.length; row++) numbers[row] = rank * MAX_COLUMN_LENGTH + row;
      return { timestamps, values: numbers };
    },
  }));

  for (const { timestamps, values } of overlay(origins, reverse)) {
    const stretches = stretchesOf(values, open);
    yield* reverse ? stretches.reverse() : stretches;
    // What the sweep has passed is let go, since decoded histograms are large.
    for (const rank of open.keys()) {
      const { from, to } = chunks[rank];
      if (reverse ? from >= timestamps[0] : to <= timestamps[timestamps.length - 1]) open.delete(rank);
    }
  }
}

function stretchesOf(origins: Float64Array, open: ReadonlyMap<number, MixedRun>): MixedRun[] {
  const stretches: MixedRun[] = [];
  for (let start = 0, end = 1; start < origins.length; start = end++) {
    while (end < origins.length && origins[end] === origins[end - 1] + 1) end++;
    const source = open.get(Math.floor(origins[start] / MAX_COLUMN_LENGTH))!;
    const row = origins[start] % MAX_COLUMN_LENGTH;
    stretches.push({ ...sliceSamples(source, row, row + end - start), histogramOf: source.histogramOf });
  }
  return stretches;
}
