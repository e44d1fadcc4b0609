import type { Database } from './database/database.js';
import { IS_LIVE, SERIES } from './database/tables.js';
import { INT64 } from './wire/native.js';
import { literal } from './wire/sql.js';

/** How large the store is: as last counted, and with this node's own series since. */
export class Census {
  diskBytes = 0;
  parts = 0;
  private counted = 0;
  private added = 0;

  constructor(private readonly database: Database) {}

  get series(): number {
    return Math.max(0, this.counted + this.added);
  }

  add(series: number): void {
    this.added += series;
  }

  /** `flush` stores what has been added so far. A series that is added during the count may count twice until the next. */
  async take(flush: () => Promise<void>): Promise<void> {
    const { database, added } = this;
    await flush();
    const [series] = await database.read(
      { count: INT64 },
      `SELECT toInt64(count()) FROM ${database.whole(SERIES)} FINAL WHERE ${IS_LIVE}`,
    );
    this.counted = series?.count[0] ?? 0;
    this.added -= added;
    const sql = `SELECT toInt64(sum(bytes_on_disk)), toInt64(count()) FROM ${database.system('parts')}
      WHERE active AND database = ${literal(database.address.database)}`;
    // A user who may not see this can still store and read.
    const [files] = await database.read({ bytes: INT64, parts: INT64 }, sql).catch(() => []);
    [this.diskBytes, this.parts] = [files?.bytes[0] ?? 0, files?.parts[0] ?? 0];
  }
}
