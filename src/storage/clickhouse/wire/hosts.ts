import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, InputError, messageOf, UnavailableError } from '../../../model/errors.js';
import type { Address } from './address.js';
import { Host, type Statement } from './host.js';

interface Patience {
  /** For each host that is tried. */
  readonly timeoutMs: number;
  readonly signal?: AbortSignal;
}

/** ClickHouse's codes for trouble that passes in a moment. */
const PASSING = new Set([
  202, // too many queries at once
  252, // too many parts
  286, // the last quorum insert is not complete
  289, // this replica lacks the last quorum insert
  369, // every replica lags
]);
const PASSING_FOR_MS = 10_000;
const MAX_PAUSE_MS = 250;
const MESSAGE_LENGTH = 400;

/** Sends each statement to the host that answered last, or else to the others. All statements bear repeating. */
export class Hosts {
  private readonly all: readonly Host[];
  /** By the shard that a statement needs, if any. */
  private readonly preferred = new Map<number | undefined, number>();
  private readonly underWay = new Set<AbortController>();
  private isClosed = false;

  constructor(private readonly address: Address) {
    const certificates = address.caFile === undefined ? undefined : readCertificates(address.caFile);
    this.all = address.hosts.map((name) => new Host(name, address, certificates));
  }

  /** A reply that `decode` throws on counts as the host's failure. Every failure is an `UnavailableError`. */
  async send<Result>(statement: Statement, patience: Patience, decode: (reply: Buffer) => Result): Promise<Result> {
    const first = this.preferred.get(statement.shard) ?? 0;
    const problems: string[] = [];
    for (let i = 0; i < this.all.length; i++) {
      const place = (first + i) % this.all.length;
      try {
        const result = decode(await this.insist(this.all[place], statement, patience));
        if (i > 0) this.preferred.set(statement.shard, place);
        return result;
      } catch (error) {
        patience.signal?.throwIfAborted();
        problems.push(`${this.all[place].name}: ${this.describe(error)}`);
      }
    }
    throw new UnavailableError(`ClickHouse is not available: ${problems.join('; ')}`);
  }

  async close(): Promise<void> {
    this.isClosed = true;
    for (const attempt of this.underWay) attempt.abort(new Error('the store is closed'));
    await Promise.all(this.all.map((host) => host.close()));
  }

  private async insist(host: Host, statement: Statement, patience: Patience): Promise<Buffer> {
    const deadline = performance.now() + PASSING_FOR_MS;
    for (let tries = 1; ; tries++) {
      try {
        return await this.attempt(host, statement, patience);
      } catch (error) {
        // A connection that was kept open may have been closed by the server just now.
        const wasDropped = tries === 1 && ['ECONNRESET', 'EPIPE'].includes(failureCodeOf(error));
        if (!wasDropped && !(PASSING.has(Number(failureCodeOf(error))) && performance.now() < deadline)) throw error;
        await sleep(Math.random() * Math.min(MAX_PAUSE_MS, 4 * 2 ** tries));
      }
    }
  }

  private async attempt(host: Host, statement: Statement, { timeoutMs, signal }: Patience): Promise<Buffer> {
    signal?.throwIfAborted();
    if (this.isClosed) throw new Error('the store is closed');
    const attempt = new AbortController();
    const giveUp = (): void => attempt.abort(new Error(`no answer within ${timeoutMs / 1000} s`));
    const timer = setTimeout(giveUp, timeoutMs);
    signal?.addEventListener('abort', giveUp);
    this.underWay.add(attempt);
    try {
      return await host.send(statement, attempt.signal);
    } catch (error) {
      throw attempt.signal.aborted ? attempt.signal.reason : error;
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener('abort', giveUp);
      this.underWay.delete(attempt);
    }
  }

  private describe(error: unknown): string {
    const { password } = this.address;
    const message = (messageOf(error) || failureCodeOf(error)).trim();
    return (password ? message.replaceAll(password, '***') : message).replace(/\s+/g, ' ').slice(0, MESSAGE_LENGTH);
  }
}

/** The system's or ClickHouse's. The client does not find it in the messages of old servers. */
function failureCodeOf(error: unknown): string {
  return codeOf(error) ?? /^Code: (\d+)/.exec(messageOf(error))?.[1] ?? '';
}

function readCertificates(file: string): Buffer {
  try {
    return readFileSync(file);
  } catch (error) {
    throw new InputError(`cannot read the certificates that the storage URL names: ${messageOf(error)}`);
  }
}
