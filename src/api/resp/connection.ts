import type { Socket } from 'node:net';
import { formatAddress } from '../../model/address.js';
import { pace } from '../../model/pace.js';
import { Claim } from '../../model/room.js';
import { admit, type Answer } from './session/admission.js';
import {
  Blocked,
  keysOf,
  type Call,
  type ReadCommand,
  type WriteCommand,
  type WriteContext,
} from './session/command.js';
import { replyToInputError } from './protocol/errors.js';
import { Outbox } from './outbox.js';
import { failure, type Reply } from './protocol/reply.js';
import { HttpRequestError, ProtocolError, RequestParser, weightOf, type Words } from './protocol/request-parser.js';
import type { Service } from './session/service.js';
import { Session } from './session/session.js';

/** While commands are being run, the socket is read this far ahead of them. */
const READ_AHEAD_BYTES = 1 << 20;
const LINGER_MS = 30_000;
const MAX_BYTES_WITHOUT_TOKEN = 1 << 16;
/** Other clients get their turn after so many writes. */
const WRITES_AT_ONCE = 1024;
/** Replies share a sync until the outbox is full, or they hold this many points. */
const MAX_HELD_POINTS = 1 << 18;

/** Runs one client's commands in order, and answers all that have come after one sync. */
export class Connection {
  private readonly parser = new RequestParser();
  private readonly session: Session;
  private readonly outbox: Outbox;
  /** Aborted once no more commands are to be read from the socket. */
  private readonly ending = new AbortController();
  /** Taken from the parser and not yet run. */
  private upcoming: Call | Answer | undefined;
  private farewell: Answer | undefined;
  private heldPoints = 0;
  private readonly claim: Claim;
  /** Of the commands that have been taken from the parser since replies were last sent. */
  private takenWeight = 0;
  private isServing = false;
  /** It has been refused in the midst of what it sends. */
  private mayBeSending = false;

  constructor(
    private readonly socket: Socket,
    service: Service,
  ) {
    this.session = new Session(service, {
      remote: spellEndpoint(socket.remoteAddress, socket.remotePort),
      local: spellEndpoint(socket.localAddress, socket.localPort),
      localPort: socket.localPort ?? 0,
    });
    this.outbox = new Outbox(socket, this.session);
    this.claim = new Claim(service.unanswered, () => this.giveWay());
    service.sessions.add(this.session);
    socket.on('data', (chunk: Buffer) => this.receive(chunk));
    socket.on('end', () => this.finish());
    socket.on('error', () => this.destroy()).on('timeout', () => this.destroy());
    socket.on('close', () => {
      service.sessions.delete(this.session);
      this.ending.abort();
      this.session.abandonQuery();
      this.wake();
    });
  }

  /** Answers the commands that have come, a blocked one at once, and closes. */
  finish(): void {
    this.mayBeSending = false;
    this.ending.abort();
    this.wake();
  }

  destroy(): void {
    this.socket.destroy();
  }

  private receive(chunk: Buffer): void {
    if (this.ending.signal.aborted || this.session.hasQuit) return;
    this.parser.feed(chunk);
    this.weigh();
    if (this.isServing && this.parser.unreadBytes > READ_AHEAD_BYTES) this.socket.pause();
    this.wake();
  }

  private weigh(): void {
    const { parser, session, socket } = this;
    const waiting = session.hasQuit || socket.destroyed ? 0 : parser.weight + (session.queue?.weight ?? 0);
    if (!this.claim.resize(waiting + this.takenWeight)) this.giveWay();
  }

  /** Answers the commands that have been taken, then says why there will be no more, and closes. */
  private giveWay(): void {
    const { session, parser } = this;
    if (session.hasQuit) return;
    const full = `the commands under way fill the ${this.claim.room.capacity} bytes that they share`;
    this.farewell = { reply: failure(`ERR ${full}: connect and try again later`) };
    parser.clear();
    session.queue = undefined;
    session.hasQuit = this.mayBeSending = true;
    this.ending.abort();
    this.wake();
  }

  private wake(): void {
    if (this.isServing) return;
    this.isServing = true;
    this.serve().catch((error: unknown) => {
      this.session.service.options.report(error);
      this.session.releasePoints();
      this.claim.release();
      this.destroy();
    });
  }

  private async serve(): Promise<void> {
    const { outbox, socket, session } = this;
    while (this.peek()) {
      while (!outbox.isFull && this.heldPoints < MAX_HELD_POINTS && this.peek()) {
        await (this.upcoming!.command?.kind === 'write' ? this.runWrites() : this.runOne(this.take()));
        if (this.peek()) await pace();
      }
      this.heldPoints = 0;
      await outbox.send();
      session.releasePoints();
      this.takenWeight = 0;
    }
    this.weigh();
    if (this.peek()) return this.serve();
    this.isServing = false;
    socket.resume();
    if (socket.destroyed || (!session.hasQuit && !this.ending.signal.aborted)) return;
    // A client that never takes its last replies is not waited for.
    socket.setTimeout(session.service.options.limits.queryTimeoutMs);
    if (!this.mayBeSending || socket.readableEnded) return socket.destroySoon();
    // Closing with bytes unread resets a connection, and the client would never see why. So they are read and dropped.
    socket.end();
    setTimeout(() => socket.destroySoon(), LINGER_MS).unref();
  }

  private peek(): Call | Answer | undefined {
    const { parser, session } = this;
    if (this.socket.destroyed) return undefined;
    if (!this.upcoming) [this.upcoming, this.farewell] = [this.farewell, undefined];
    if (this.upcoming || session.hasQuit) return this.upcoming;
    try {
      const { maxRequestBytes } = session.service.options.limits;
      const words = parser.next(session.grant ? maxRequestBytes : MAX_BYTES_WITHOUT_TOKEN);
      if (!words) return undefined;
      this.takenWeight += weightOf(words, parser.commandBytes);
      this.upcoming = admit(words, parser.commandBytes, session);
    } catch (error) {
      if (!(error instanceof ProtocolError)) throw error;
      session.hasQuit = true;
      parser.clear();
      this.mayBeSending = !(error instanceof HttpRequestError);
      if (this.mayBeSending) this.upcoming = { reply: failure(`ERR Protocol error: ${error.message}`) };
    }
    return this.upcoming;
  }

  private take(): Call | Answer {
    const request = this.upcoming!;
    this.upcoming = undefined;
    return request;
  }

  /** Runs the writes that stand next in the pipeline as one transaction. If the store fails, they all do. */
  private async runWrites(): Promise<void> {
    const calls: { readonly command: WriteCommand; readonly words: Words }[] = [];
    for (let next = this.peek(); next?.command?.kind === 'write'; next = this.peek()) {
      if (calls.length === WRITES_AT_ONCE) break;
      calls.push({ command: next.command, words: (this.take() as Call).words });
    }
    const replies: Reply[] = [];
    const runAll = async (context: WriteContext): Promise<void> => {
      if (context.transaction.isRemote) await context.transaction.prepareKeys(calls.flatMap(keysOf));
      for (const { command, words } of calls) {
        try {
          const reply = command.run(words, context);
          replies.push(reply instanceof Promise ? await reply : reply);
          if (reply instanceof Promise) await pace();
        } catch (error) {
          replies.push(replyToInputError(error));
        }
      }
    };
    try {
      await this.session.write(runAll);
      for (const reply of replies) this.outbox.add(reply, true);
    } catch (error) {
      const reply = this.session.replyToError(error);
      for (let i = 0; i < calls.length; i++) this.outbox.add(reply);
    }
  }

  private async runOne(request: Call | Answer): Promise<void> {
    const { session, outbox } = this;
    if (!request.command) return outbox.add(request.reply);
    const { command, words } = request;
    const { transactions } = session;
    try {
      if (command.kind === 'read') outbox.add(await this.runRead(command, words));
      if (command.kind === 'session')
        outbox.add(await command.run(words, session), session.transactions > transactions);
    } catch (error) {
      outbox.add(session.replyToError(error));
    }
    this.heldPoints += session.takePointsRead();
  }

  private async runRead(command: ReadCommand, words: Words): Promise<Reply> {
    const { session } = this;
    const reply = await session.read((context) => command.run(words, context));
    if (!(reply instanceof Blocked)) return reply;
    await this.outbox.send();
    session.releasePoints();
    session.isBlocked = true;
    return reply.wait(this.ending.signal).finally(() => (session.isBlocked = false));
  }
}

function spellEndpoint(host = '', port = 0): string {
  return formatAddress({ host, port });
}
