import { PROMPT, type Database } from './database/database.js';
import { FACTS } from './database/tables.js';
import { INT64 } from './wire/native.js';
import { literal } from './wire/sql.js';

const CHECK_EVERY_MS = 5000;

/**
 * Tells when ClickHouse may have lost rows: its tables were made anew, or it has restarted, perhaps after a power cut.
 * A node that went on believing in its series would have samples acknowledged that no query finds.
 */
export class Continuity {
  /** When the tables were made, on each host that has answered. */
  private readonly births = new Set<number>();
  private checkedAt = 0;
  private wasInterrupted = false;

  constructor(private readonly database: Database) {}

  /** What came before does not count, since nothing is believed yet. */
  async start(): Promise<void> {
    await this.check();
  }

  noteOutage(): void {
    this.wasInterrupted = true;
  }

  /** An outage alone is no break: an overloaded server must not have every series looked up again. */
  async isBroken(): Promise<boolean> {
    return (this.wasInterrupted || performance.now() - this.checkedAt > CHECK_EVERY_MS) && this.check();
  }

  private async check(): Promise<boolean> {
    const { database, births, checkedAt, wasInterrupted } = this;
    const now = performance.now();
    const [found] = await database.read(
      { birth: INT64, uptime: INT64 },
      `SELECT toInt64(toUInt32(metadata_modification_time)), toInt64(uptime()) FROM system.tables
       WHERE database = ${literal(database.address.database)} AND name = '${FACTS.name}'`,
      PROMPT,
    );
    if (!found?.rows) return true;
    const isNew = !births.has(found.birth[0]);
    births.add(found.birth[0]);
    [this.checkedAt, this.wasInterrupted] = [now, false];
    return isNew || (wasInterrupted && 1000 * found.uptime[0] < performance.now() - checkedAt);
  }
}
