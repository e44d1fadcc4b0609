import { existsSync, mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import Libsql from 'libsql';
import { checkSchemaVersion } from '../../log/database.js';
import { MIGRATIONS } from './schema.js';

export type Parameter = number | string | Uint8Array;

/** An open SQLite database. Its calls block, and fail at once where another process holds a lock. */
export class SqliteFile {
  migrated = false;
  private readonly database: Libsql.Database;
  private readonly statements = new Map<string, Libsql.Statement>();

  private constructor(name: string) {
    this.database = new Libsql(name);
  }

  static open(path: string): SqliteFile {
    mkdirSync(dirname(path), { recursive: true });
    return new SqliteFile(path);
  }

  static openToRead(path: string): SqliteFile {
    // Without a write-ahead log nobody has it open, and a plain reader would leave one behind.
    const file = new SqliteFile(`${pathToFileURL(path).href}?${existsSync(`${path}-wal`) ? 'mode=ro' : 'immutable=1'}`);
    if (file.version() > 0) return file;
    // It has no tables yet.
    const empty = new SqliteFile(':memory:');
    empty.migrate();
    return empty;
  }

  migrate(): void {
    if (this.migrated) return;
    const version = this.version();
    // With a write-ahead log, only FULL syncs at each commit.
    this.database.exec('PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA journal_size_limit = 16777216');
    if (version < MIGRATIONS.length)
      this.transaction('IMMEDIATE', () => {
        for (const step of MIGRATIONS.slice(this.version())) this.database.exec(step);
        this.database.exec(`PRAGMA user_version = ${MIGRATIONS.length}`);
      });
    this.migrated = true;
  }

  /** Refuses a schema that is too new. */
  version(): number {
    const [version] = this.row<[number]>('SELECT user_version FROM pragma_user_version')!;
    checkSchemaVersion(version, MIGRATIONS.length);
    return version;
  }

  transaction<Result>(mode: 'DEFERRED' | 'IMMEDIATE', work: () => Result): Result {
    this.database.exec(`BEGIN ${mode}`);
    try {
      const result = work();
      this.database.exec('COMMIT');
      return result;
    } catch (error) {
      if (this.database.inTransaction) this.database.exec('ROLLBACK');
      throw error;
    }
  }

  rows<Row extends unknown[]>(sql: string, ...parameters: Parameter[]): Row[] {
    return this.prepared(sql, true).all(parameters) as Row[];
  }

  row<Row extends unknown[]>(sql: string, ...parameters: Parameter[]): Row | undefined {
    return this.prepared(sql, true).get(parameters) as Row | undefined;
  }

  run(sql: string, ...parameters: Parameter[]): Libsql.RunResult {
    return this.prepared(sql, false).run(parameters);
  }

  private prepared(sql: string, reads: boolean): Libsql.Statement {
    let statement = this.statements.get(sql);
    if (!statement) {
      statement = this.database.prepare(sql);
      this.statements.set(sql, reads ? statement.raw() : statement);
    }
    return statement;
  }
}
