import type { SampleRun } from '../../../model/series-reader.js';

/** A chunk in one of Prometheus's encodings, which is being written. */
export interface OpenChunk {
  /** Its `Chunk.Encoding` in proto/remote.proto. */
  readonly type: number;
  /** Writes the samples of a run from `start` on, up to `end` or the first that needs a new chunk. Gives where it stopped. */
  append(run: SampleRun, start: number, end: number): number;
}
