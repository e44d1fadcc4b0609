import type { Socket } from 'node:net';
import { pace } from '../../model/pace.js';
import { Claim } from '../../model/room.js';
import type { Bytes } from './protocol/byte-text.js';
import { encode, encodeInteger } from './protocol/encoder.js';
import type { Protocol, Reply } from './protocol/reply.js';
import type { Session } from './session/session.js';

const WRITE_BYTES = 1 << 16;
const MAX_HELD_BYTES = 1 << 19;
/** About what a reply, or a part of one, takes besides its text. */
const PART_BYTES = 32;

interface Held {
  readonly reply: Reply;
  readonly protocol: Protocol;
  readonly isOfWrite: boolean;
}

/** Holds a connection's replies until its writes are durable, and sends them no faster than the client reads. */
export class Outbox {
  private held: Held[] = [];
  private heldBytes = 0;
  private awaitsSync = false;
  private readonly unread: Claim;
  private stall: NodeJS.Timeout | undefined;

  constructor(
    private readonly socket: Socket,
    private readonly session: Session,
  ) {
    this.unread = new Claim(session.service.unread);
    socket.on('drain', () => this.release()).on('close', () => this.release());
  }

  get isFull(): boolean {
    return this.heldBytes >= MAX_HELD_BYTES;
  }

  add(reply: Reply, isOfWrite = false): void {
    this.held.push({ reply, protocol: this.session.protocol, isOfWrite });
    this.weigh(reply);
    this.awaitsSync ||= isOfWrite;
  }

  async send(): Promise<void> {
    const { held, session, socket } = this;
    const fault = this.awaitsSync ? await session.sync().catch((error) => session.replyToError(error)) : undefined;
    this.held = [];
    this.heldBytes = 0;
    this.awaitsSync = false;
    let bytes: Bytes = '';
    for (const { reply, protocol, isOfWrite } of held) {
      const sent = fault && isOfWrite ? fault : reply;
      if (typeof sent === 'number') {
        bytes += encodeInteger(sent);
        continue;
      }
      for (const piece of encode(sent, protocol)) {
        if ((bytes += piece).length < WRITE_BYTES) continue;
        await this.write(bytes);
        await pace();
        if (socket.destroyed) return;
        bytes = '';
      }
    }
    if (bytes !== '') await this.write(bytes);
  }

  /** Goes no further into a large reply than it takes to know that. Tables are counted as points. */
  private weigh(part: unknown): void {
    this.heldBytes += PART_BYTES + (typeof part === 'string' ? part.length : 0);
    if (typeof part !== 'object' || part === null || ArrayBuffer.isView(part)) return;
    for (const inner of Array.isArray(part) ? part : Object.values(part)) {
      if (this.isFull) return;
      this.weigh(inner);
    }
  }

  /** Some clients read nothing until they have sent a whole pipeline, so replies may pile up, as far as the limits of one and of all. */
  private async write(bytes: Bytes): Promise<void> {
    const { socket } = this;
    const { maxUnreadBytes, queryTimeoutMs } = this.session.service.options.limits;
    if (!socket.writable) return;
    // A string that is made of many small ones takes many times its length while it waits.
    socket.write(socket.writableLength > 0 ? Buffer.from(bytes, 'latin1') : bytes, 'latin1');
    if (!socket.writableNeedDrain || (socket.writableLength <= maxUnreadBytes && this.pileUp())) return;
    socket.setTimeout(queryTimeoutMs);
    await new Promise<void>((resolve) => {
      const stop = (): void => {
        socket.off('drain', stop).off('close', stop);
        resolve();
      };
      socket.on('drain', stop).on('close', stop);
    });
    socket.setTimeout(0);
  }

  /** A client that leaves its replies unread for long keeps them only until another needs the room. */
  private pileUp(): boolean {
    const { unread, socket } = this;
    clearTimeout(this.stall);
    unread.giveWay = undefined;
    const { queryTimeoutMs } = this.session.service.options.limits;
    this.stall = setTimeout(() => (unread.giveWay = () => socket.destroy()), queryTimeoutMs).unref();
    return unread.resize(socket.writableLength);
  }

  private release(): void {
    clearTimeout(this.stall);
    this.unread.release();
  }
}
