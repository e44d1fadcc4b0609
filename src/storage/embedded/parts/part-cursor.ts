import type { SeriesId } from '../../../model/series.js';
import type { Part } from './part.js';
import type { IndexBlock, Shape } from './part-format.js';

/** A chunk as it is stored: its values lie in `bytes` from `start` up to `end`. */
export interface StoredChunk {
  readonly part: Part;
  readonly shape: Shape;
  readonly bytes: Buffer;
  readonly start: number;
  readonly end: number;
}

/** Walks the chunks of a part in their order, with no search. */
export class PartCursor {
  /** Of the next chunk, or infinity at the end. */
  id: SeriesId = Infinity;
  private readonly blocks: Iterator<IndexBlock>;
  private block!: IndexBlock;
  private values: Buffer | undefined;
  private place = 0;

  constructor(private readonly part: Part) {
    this.blocks = part.indexBlocks(Infinity);
    this.nextBlock();
  }

  get shape(): Shape {
    return this.block.shapes[this.place];
  }

  take(): StoredChunk {
    const { part, place } = this;
    const { shapes, valueOffsets: offsets } = this.block;
    const bytes = (this.values ??= part.valuesOf(this.block));
    this.skip();
    return {
      part,
      shape: shapes[place],
      bytes,
      start: offsets[place] - offsets[0],
      end: offsets[place + 1] - offsets[0],
    };
  }

  /** A block of which all is skipped is not read beyond its index. */
  skip(): void {
    if (++this.place < this.block.ids.length) this.id = this.block.ids[this.place];
    else this.nextBlock();
  }

  private nextBlock(): void {
    const next = this.blocks.next();
    if (!next.done) this.block = next.value;
    this.id = next.done ? Infinity : this.block.ids[0];
    this.values = undefined;
    this.place = 0;
  }
}
