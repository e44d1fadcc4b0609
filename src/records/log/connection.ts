import { setMaxListeners } from 'node:events';
import { type DamageError, UnavailableError, messageOf } from '../../model/errors.js';
import { MAX_TIMEOUT_MS } from '../input/limits.js';
import type { Database } from './database.js';

export interface DatabaseOptions {
  readonly timeout: number;
  readonly warn: (message: string) => void;
}

/** Where a database is. */
export interface Location {
  /** For messages: it has no password. */
  readonly label: string;
  /** Loads the client. Connects to nothing yet. */
  load(options: DatabaseOptions, onDamage: (damage: DamageError) => void): Promise<Database>;
}

/** Gives up on `work` after `timeout` milliseconds, and tells it so. */
export async function withinTime<Result>(
  timeout: number,
  work: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const controller = new AbortController();
  setMaxListeners(0, controller.signal);
  let timer: NodeJS.Timeout | undefined;
  const expiry = new Promise<never>((_, reject) => {
    timer = setTimeout(() => {
      const error = new Error(`no answer within ${timeout} ms`);
      reject(error);
      controller.abort(error);
    }, timeout);
  });
  try {
    return await Promise.race([work(controller.signal), expiry]);
  } finally {
    clearTimeout(timer);
  }
}

/** The way to a database: every call ends in time, and whatever goes wrong is an `UnavailableError`. */
export class Connection {
  /** Those in which damage has been found, the database's own and archives. */
  readonly damagedFiles = new Set<string>();
  private database: Promise<Database> | undefined;
  private readonly calls = new Set<Promise<unknown>>();
  /** The sum of the extra timeouts of the calls under way. */
  private extraTimeouts = 0;
  private closing: Promise<void> | undefined;

  constructor(
    private readonly location: Location,
    readonly options: DatabaseOptions,
  ) {}

  /** Warns once of each file. */
  readonly noteDamage = (damage: DamageError): void => {
    if (!this.damagedFiles.has(damage.file)) this.options.warn(damage.message);
    this.damagedFiles.add(damage.file);
  };

  /** Long work may take `extraTimeouts` times the timeout longer, and so may the calls that could be waiting behind it. */
  async call<Result>(
    work: (database: Database, signal: AbortSignal) => Promise<Result>,
    extraTimeouts = 0,
  ): Promise<Result> {
    if (this.closing) throw new UnavailableError('the records have been closed');
    const database = (this.database ??= this.location.load(this.options, this.noteDamage));
    this.extraTimeouts += extraTimeouts;
    const timeout = Math.min(this.options.timeout * (1 + this.extraTimeouts), MAX_TIMEOUT_MS);
    const call = withinTime(timeout, async (signal) => work(await database, signal));
    this.calls.add(call);
    try {
      return await call;
    } catch (error) {
      throw new UnavailableError(`the records database ${this.location.label} is unavailable: ${reasonOf(error)}`);
    } finally {
      this.calls.delete(call);
      this.extraTimeouts -= extraTimeouts;
    }
  }

  /** Lets the calls that have begun end first. */
  close(): Promise<void> {
    return (this.closing ??= Promise.allSettled(this.calls).then(async () => {
      const database = await this.database?.catch(() => undefined);
      await database?.close();
    }));
  }
}

/** A host with several addresses fails with an error for each, and no message of its own. */
export function reasonOf(error: unknown): string {
  return error instanceof AggregateError ? error.errors.map(messageOf).join(', ') : messageOf(error);
}
