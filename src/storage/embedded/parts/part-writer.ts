import { concatSamples, lowerBound, type Samples, sliceSamples } from '../../../model/samples.js';
import type { SeriesId } from '../../../model/series.js';
import type { TimeRange } from '../../../model/time.js';
import { ByteWriter } from '../../../model/bytes.js';
import type { HistogramOf } from '../chunks/chunk.js';
import { encodeValues } from '../codec/values.js';
import type { Directory } from '../disk/directory.js';
import { PagedFileWriter } from '../disk/paged-file-writer.js';
import { encodeHistograms } from '../histograms/columns.js';
import { HistogramChunker } from '../histograms/part-chunks.js';
import {
  type BlockEntry,
  type ChunkEntry,
  HISTOGRAM_VALUES,
  PART_FORMAT,
  type PartEntry,
  type Shape,
  writeIndexBlock,
  writePartRoot,
} from './part-format.js';
import { TimestampColumns } from './timestamp-columns.js';

export const MAX_CHUNK_SAMPLES = 2048;
const BLOCK_CHUNKS = 512;
/** Only chunks of large histograms come to this. */
const MAX_BLOCK_BYTES = 16 << 20;

type PartIdentity = Pick<PartEntry, 'name' | 'partition' | 'generation' | 'resolution'>;

/** Writes a part from runs of samples given in order of series and then of time. */
export class PartWriter {
  private readonly file: PagedFileWriter;
  private readonly columns: TimestampColumns;
  private readonly blocks: BlockEntry[] = [];
  private samples = 0;
  // The open index block.
  private chunks: ChunkEntry[] = [];
  private readonly values = new ByteWriter();
  // The open chunk.
  private id: SeriesId = 0;
  private runs: Samples[] = [];
  private runSamples = 0;
  private ofHistograms = false;
  private readonly histograms = new HistogramChunker((timestamps, histograms) => {
    const start = this.values.length;
    encodeHistograms(histograms, this.values);
    this.listChunk({ ...this.columns.shapeOf(timestamps), kind: HISTOGRAM_VALUES }, start);
  });

  constructor(
    directory: Directory,
    private readonly identity: PartIdentity,
  ) {
    this.file = new PagedFileWriter(directory, identity.name, PART_FORMAT);
    this.columns = new TimestampColumns(this.file);
  }

  add(id: SeriesId, run: Samples, histogramOf?: HistogramOf): Promise<void> {
    if (id !== this.id || this.ofHistograms !== Boolean(histogramOf)) this.endSeries();
    this.id = id;
    this.ofHistograms = Boolean(histogramOf);
    if (histogramOf) {
      this.histograms.add(run, histogramOf);
      return this.file.drain();
    }
    if (run.timestamps.length > 0) this.runs.push(run);
    this.runSamples += run.timestamps.length;
    if (this.runSamples > MAX_CHUNK_SAMPLES) this.writeFullChunks();
    return this.file.drain();
  }

  /** Adds a whole chunk, whose values may be encoded already. Await `drain` now and then. */
  addChunk(id: SeriesId, timestamps: Float64Array, values: Float64Array | Buffer): void {
    this.endSeries();
    this.id = id;
    if (values instanceof Float64Array) return this.writeChunk({ timestamps, values });
    const start = this.values.length;
    this.values.bytes(values);
    this.listChunk(this.columns.shapeOf(timestamps), start);
  }

  drain(): Promise<void> {
    return this.file.drain();
  }

  /** Gives no entry, and leaves no file, if no sample was added. */
  async finish(): Promise<PartEntry[]> {
    this.endSeries();
    this.endBlock();
    const { blocks, samples } = this;
    if (samples === 0) return [];
    const root = new ByteWriter();
    writePartRoot(blocks, root);
    const bytes = await this.file.finish(root.written());
    const ids = { firstId: blocks[0].firstId, lastId: blocks[blocks.length - 1].lastId };
    return [{ ...this.identity, bytes, samples, ...ids, ...spanOf(blocks) }];
  }

  close(): Promise<void> {
    return this.file.close();
  }

  private writeFullChunks(): void {
    let rest = concatSamples(this.runs);
    while (rest.timestamps.length > MAX_CHUNK_SAMPLES) {
      const cut = roundestCut(rest.timestamps);
      this.writeChunk(sliceSamples(rest, 0, cut));
      rest = sliceSamples(rest, cut);
    }
    this.runs = [rest];
    this.runSamples = rest.timestamps.length;
  }

  private endSeries(): void {
    this.histograms.endChunk();
    if (this.runSamples === 0) return;
    this.writeChunk(concatSamples(this.runs));
    this.runs = [];
    this.runSamples = 0;
  }

  private writeChunk({ timestamps, values }: Samples): void {
    const start = this.values.length;
    encodeValues(values, this.values);
    this.listChunk(this.columns.shapeOf(timestamps), start);
  }

  /** Enters the chunk whose values have just been written from `start` on. */
  private listChunk(shape: Shape, start: number): void {
    this.chunks.push({ id: this.id, shape, valueBytes: this.values.length - start });
    this.samples += shape.count;
    if (this.chunks.length === BLOCK_CHUNKS || this.values.length >= MAX_BLOCK_BYTES) this.endBlock();
  }

  private endBlock(): void {
    const { chunks, values: out } = this;
    if (chunks.length === 0) return;
    this.file.append(out.written());
    out.length = 0;
    writeIndexBlock(chunks, out);
    const extent = this.file.append(out.written());
    out.length = 0;
    const span = spanOf(chunks.map(({ shape }) => shape));
    this.blocks.push({ firstId: chunks[0].id, lastId: chunks[chunks.length - 1].id, ...span, ...extent });
    this.chunks = [];
  }
}

/**
 * Ends a chunk in the second half of its room, at the time that is a multiple of the highest power of two. Series of
 * one scrape that began at different times thus come to have the same cuts, and share their timestamps.
 */
function roundestCut(timestamps: Float64Array): number {
  const earliest = timestamps[MAX_CHUNK_SAMPLES / 2];
  const latest = timestamps[MAX_CHUNK_SAMPLES];
  let unit = 2 ** 53;
  while (Math.floor(latest / unit) * unit <= earliest) unit /= 2;
  return lowerBound(timestamps, Math.floor(latest / unit) * unit);
}

function spanOf(ranges: readonly TimeRange[]): TimeRange {
  return {
    from: ranges.reduce((earliest, { from }) => Math.min(earliest, from), Infinity),
    to: ranges.reduce((latest, { to }) => Math.max(latest, to), -Infinity),
  };
}
