import { allocateColumn } from '../../../model/samples.js';
import type { SeriesId } from '../../../model/series.js';
import { decodeValues, isConstant } from '../codec/values.js';
import type { StoredChunk } from './part-cursor.js';
import { MAX_CHUNK_SAMPLES, type PartWriter } from './part-writer.js';

/**
 * Puts a series' chunks end to end, as many to a new one as fit. One that stays alone is not decoded, nor are those that
 * hold the same constant. With a million series chunks are short, and a merge's cost is what it spends on each.
 */
export class ChunkJoiner {
  private readonly values = new Float64Array(MAX_CHUNK_SAMPLES);
  /** The series of one scrape have the same shapes, and so get one column of timestamps. */
  private lastChunks: readonly StoredChunk[] = [];
  private timestamps: Float64Array = new Float64Array(0);

  constructor(private readonly writer: PartWriter) {}

  join(id: SeriesId, chunks: readonly StoredChunk[]): void {
    for (let start = 0, end = 0; start < chunks.length; start = end) {
      let count = chunks[end++].shape.count;
      while (end < chunks.length && count + chunks[end].shape.count <= MAX_CHUNK_SAMPLES) {
        count += chunks[end++].shape.count;
      }
      const group = end - start === chunks.length ? chunks : chunks.slice(start, end);
      this.writer.addChunk(id, this.timestampsOf(group, count), this.valuesOf(group, count));
    }
  }

  private timestampsOf(chunks: readonly StoredChunk[], count: number): Float64Array {
    const { lastChunks } = this;
    if (lastChunks.length !== chunks.length || chunks.some(({ shape }, i) => shape !== lastChunks[i].shape)) {
      this.lastChunks = chunks;
      this.timestamps = allocateColumn(count);
      let filled = 0;
      for (const { part, shape } of chunks) {
        this.timestamps.set(part.timestampsOf(shape), filled);
        filled += shape.count;
      }
    }
    return this.timestamps;
  }

  private valuesOf(chunks: readonly StoredChunk[], count: number): Float64Array | Buffer {
    const [first] = chunks;
    if (chunks.length === 1 || (isConstant(first.bytes[first.start]) && chunks.every((one) => sameBytes(one, first)))) {
      return first.bytes.subarray(first.start, first.end);
    }
    let filled = 0;
    for (const { bytes, start, end, shape } of chunks) {
      decodeValues(bytes.subarray(start, end), this.values.subarray(filled, (filled += shape.count)));
    }
    return this.values.subarray(0, count);
  }
}

function sameBytes(a: StoredChunk, b: StoredChunk): boolean {
  if (a.end - a.start !== b.end - b.start) return false;
  for (let i = 0; i < a.end - a.start; i++) if (a.bytes[a.start + i] !== b.bytes[b.start + i]) return false;
  return true;
}
