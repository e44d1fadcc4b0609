import type { Keyspace } from '../../engine/keyspace/keyspace.js';
import { readNewest } from '../../engine/keyspace/runs.js';
import { NO_SAMPLES } from '../../model/samples.js';
import type { SeriesId } from '../../model/series.js';
import { ALL_TIME } from '../../model/time.js';
import type { KeyedContext } from './context.js';
import { readTable } from './series-table.js';
import { tableOf, type Table } from './table.js';

/** Where reading starts: at a time, at the newest sample, or just after that. */
export type Cursor = number | 'newest' | 'next';

/** Runs one read under the limits of a query. */
type RunQuery = <Result>(query: (context: KeyedContext) => Promise<Result>) => Promise<Result>;

const NO_ROWS = tableOf(NO_SAMPLES);

/** The samples under a key from a fixed time on, as they stand and as they come. The key need not exist yet. */
export class Tail {
  private constructor(
    private readonly key: string,
    private readonly from: number,
    private id: SeriesId | undefined,
  ) {}

  static async open(key: string, cursor: Cursor, context: KeyedContext): Promise<Tail> {
    const [series] = await context.keyspace.find([key]);
    if (typeof cursor === 'number') return new Tail(key, cursor, series?.id);
    const newest = series && (await readNewest(context.reader, series.id)).timestamps.at(0);
    return new Tail(key, newest === undefined ? 0 : newest + (cursor === 'next' ? 1 : 0), series?.id);
  }

  async read(count: number | undefined, context: KeyedContext): Promise<Table> {
    const [series] = await context.keyspace.find([this.key]);
    return series ? readTable(series, { range: { ...ALL_TIME, from: this.from }, count }, context) : NO_ROWS;
  }

  /** Waits for `minCount` samples or the `end` of patience, and reads. If the series leaves its key, there are none. */
  async wait(
    { minCount, maxCount }: { readonly minCount: number; readonly maxCount?: number },
    keyspace: Keyspace,
    run: RunQuery,
    end: AbortSignal,
  ): Promise<Table> {
    for (;;) {
      let wake = (): void => {};
      const woken = new Promise<void>((resolve) => (wake = resolve));
      // Watching starts before each look, so that nothing can happen unseen between the two.
      const watched = this.id;
      const unwatch = keyspace.watchers.watch(watched ?? this.key, wake);
      end.addEventListener('abort', wake);
      try {
        const table = await run(async (context) => {
          this.id = (await keyspace.find([this.key]))[0]?.id;
          if (watched !== undefined && this.id !== watched) return NO_ROWS;
          const isOver = end.aborted || (await this.has(minCount, context));
          return isOver ? this.read(maxCount, context) : undefined;
        });
        if (table) return table;
        if (this.id === watched) await woken;
      } finally {
        unwatch();
        end.removeEventListener('abort', wake);
      }
    }
  }

  private async has(count: number, context: KeyedContext): Promise<boolean> {
    const { length } = (await this.read(count, context)).timestamps;
    context.budget.refund(length);
    return length === count;
  }
}
