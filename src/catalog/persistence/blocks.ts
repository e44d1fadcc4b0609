import { pace } from '../../model/pace.js';
import type { SeriesStorage } from '../model/interface.js';
import { ALL_DATES, holds, type Instant, type Span } from '../model/dates.js';
import type { Cell, CellSource, Edit } from './cells.js';
import { blocksOf, instantKey, instantOf } from './keys.js';
import type { Shelf } from './shelf.js';
import type { Plan } from './steps.js';

/** The cells after the bound of the block before it, and up to its own. It has at least one. */
interface Block {
  readonly bound: Instant;
  readonly cells: readonly Cell[];
}

type StoredCell = [instant: string, text: string | null];

const CELLS_IN_A_BLOCK: Record<SeriesStorage, number> = { dense: 256, sparse: 1 };
/** A block takes no more cells once its texts are this long. */
const FULL_LENGTH = 16 << 10;
const READ_AT_ONCE = 128;

/** A series in the records store. Its blocks may have any length, so the storage can change while it has data. */
export class Blocks {
  private readonly prefix: string;

  constructor(
    private readonly shelf: Shelf,
    path: string,
    name: string,
  ) {
    this.prefix = blocksOf(path, name);
  }

  get cells(): CellSource {
    const reaching = this.reaching.bind(this);
    return async function* (span, limit) {
      for await (const { cells } of reaching(span, limit)) yield* cells.filter(([instant]) => holds(span, instant));
    };
  }

  /** Plans to write anew the blocks that an edit changes. */
  async edit({ clears, erasures, cells }: Edit, storage: SeriesStorage, plan: Plan): Promise<void> {
    const spans = clears ? [ALL_DATES] : erasures;
    const instants = BigInt64Array.from(cells.keys()).sort();
    const ends = [...spans.flatMap(({ from, to }) => [from, to]), ...instants.subarray(0, 1), ...instants.subarray(-1)];
    if (ends.length === 0) return;
    const hull = BigInt64Array.from(ends).sort();

    let next = 0;
    const rewrite = async (block: Block): Promise<void> => {
      const kept = block.cells.filter(
        ([instant]) => !cells.has(instant) && !spans.some((span) => holds(span, instant)),
      );
      const merged: Cell[] = [];
      const first = next;
      for (let i = 0; i < kept.length || instants[next] <= block.bound;) {
        const isNew = instants[next] <= block.bound && (i === kept.length || instants[next] < kept[i][0]);
        merged.push(isNew ? [instants[next], cells.get(instants[next++]) ?? null] : kept[i++]);
        if (merged.length % READ_AT_ONCE === 0) await pace();
      }
      if (next > first || kept.length < block.cells.length) await this.replace(block, merged, storage, plan);
    };
    for await (const block of this.reaching({ from: hull[0], to: hull.at(-1)! })) await rewrite(block);
    await rewrite({ bound: ALL_DATES.to, cells: [] });
  }

  /** The last piece of a dense block keeps the bound, so that later dates join it. */
  private async replace(old: Block, cells: readonly Cell[], storage: SeriesStorage, plan: Plan): Promise<void> {
    const most = CELLS_IN_A_BLOCK[storage];
    // Pieces are even, so that each has room again, except at the end of the series, where dates mostly come in order.
    const count = old.bound === ALL_DATES.to ? most : cells.length / Math.ceil(cells.length / most);
    let piece: StoredCell[] = [];
    let length = 0;
    let bound: Instant | undefined;
    for (const [i, [instant, text]] of cells.entries()) {
      piece.push([String(instant), text]);
      length += text?.length ?? 0;
      const isLast = i === cells.length - 1;
      if (!isLast && piece.length < count && length < FULL_LENGTH) continue;
      bound = isLast && storage === 'dense' ? old.bound : instant;
      plan.write(this.prefix + instantKey(bound), JSON.stringify(piece));
      [piece, length] = [[], 0];
      await pace();
    }
    if (old.cells.length > 0 && bound !== old.bound) plan.write(this.prefix + instantKey(old.bound), null);
  }

  /** The blocks that would hold the instants of a span. */
  private async *reaching({ from, to }: Span, firstPage?: number): AsyncGenerator<Block> {
    const { shelf, prefix } = this;
    for await (const page of shelf.pages(prefix, prefix + instantKey(from - 1n), firstPage)) {
      const last = page.findIndex((key) => instantOf(key) >= to);
      const keys = last < 0 ? page : page.slice(0, last + 1);
      for (let start = 0; start < keys.length; start += READ_AT_ONCE) {
        for (const item of await shelf.get(keys.slice(start, start + READ_AT_ONCE))) {
          if (!item) continue;
          const cells = (JSON.parse(item.text) as StoredCell[]).map(([instant, text]): Cell => [BigInt(instant), text]);
          yield { bound: instantOf(item.key), cells };
          await pace();
        }
      }
      if (last >= 0) return;
    }
  }
}
