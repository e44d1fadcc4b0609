import { KeyWriter } from '../../../engine/keyspace/key-writer.js';
import { InputError, UnavailableError } from '../../../model/errors.js';
import { Refusals } from '../../../model/refusals.js';
import { PointBudget, TimeoutError } from '../../../query/limits.js';
import { FULL_GRANT, type Grant } from '../../tokens.js';
import type { Call, ReadContext, WriteContext } from './command.js';
import { replyToError } from '../protocol/errors.js';
import type { Protocol, Reply } from '../protocol/reply.js';
import type { Service } from './service.js';

/** The commands that wait for `EXEC`. */
export interface Queue {
  readonly calls: Call[];
  bytes: number;
  /** About what the calls take in memory. */
  weight: number;
  /** One was refused, so none will run. */
  isSpoiled: boolean;
}

interface Endpoints {
  readonly remote: string;
  readonly local: string;
  readonly localPort: number;
}

/** What one client has chosen for its connection, and the means by which its commands reach the series. */
export class Session {
  readonly id: number;
  readonly startedAt = Date.now();
  protocol: Protocol = 2;
  database = 0;
  name = '';
  readonly library = { name: '', version: '' };
  /** Nothing until the client has given a token. */
  grant: Grant | undefined;
  isBlocked = false;
  hasQuit = false;
  queue: Queue | undefined;
  /** Counts the transactions, so that a reply can be held until those behind it are durable. */
  transactions = 0;
  private tally = { taken: 0, refusals: new Refusals() };
  private pointsRead = 0;
  /** Of the replies that are not yet sent. */
  private readonly budgets: PointBudget[] = [];
  private running: AbortController | undefined;

  constructor(
    readonly service: Service,
    readonly endpoints: Endpoints,
  ) {
    this.id = ++service.connectionCount;
    this.grant = service.options.tokens.required ? undefined : FULL_GRANT;
  }

  write<Result>(work: (context: WriteContext) => Promise<Result>): Promise<Result> {
    const { engine, options } = this.service;
    this.transactions++;
    return engine.keyspace.change((transaction) =>
      work({ session: this, transaction, writer: new KeyWriter(transaction, options.defaults), tally: this.tally }),
    );
  }

  /** Resolves once the writes so far are durable. */
  async sync(): Promise<void> {
    const { tally, service } = this;
    this.tally = { taken: 0, refusals: new Refusals() };
    await service.engine.keyspace.sync();
    service.intake.count(tally);
  }

  read<Result>(work: (context: ReadContext) => Promise<Result>): Promise<Result> {
    return this.service.isolation.shared(() => this.query(work));
  }

  /** Runs `work` under the limits of one query. */
  async query<Result>(work: (context: ReadContext) => Promise<Result>): Promise<Result> {
    const { keyspace, reader } = this.service.engine;
    const { limits } = this.service.options;
    const query = (this.running = new AbortController());
    const timer = setTimeout(() => query.abort(new TimeoutError(limits.queryTimeoutMs)), limits.queryTimeoutMs);
    const budget = new PointBudget(limits);
    try {
      const context = { session: this, keyspace, reader, limits, budget, signal: query.signal };
      return await this.service.queries.run(() => work(context), query.signal);
    } finally {
      clearTimeout(timer);
      this.pointsRead += budget.spent;
      if (budget.settle()) this.budgets.push(budget);
    }
  }

  /** The points in the replies since this was last asked. */
  takePointsRead(): number {
    const points = this.pointsRead;
    this.pointsRead = 0;
    return points;
  }

  /** Once the replies so far are sent, or never will be. */
  releasePoints(): void {
    for (const budget of this.budgets.splice(0)) budget.release();
  }

  abandonQuery(): void {
    this.running?.abort(new UnavailableError('the client has left'));
  }

  replyToError(error: unknown): Reply {
    if (!(error instanceof InputError || error instanceof UnavailableError)) this.service.options.report(error);
    return replyToError(error);
  }
}
