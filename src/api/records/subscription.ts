import type { Response } from 'express';
import { messageOf, UnavailableError } from '../../model/errors.js';
import { Claim, HEAP_BYTES, Room } from '../../model/room.js';
import { within } from '../../model/written.js';
import type { Subscription } from '../../records/log/feed.js';
import type { Route } from '../http/route.js';
import { Call, parseCount } from './call.js';
import { sendError, type RecordOptions } from './endpoint.js';

/** Proxies commonly cut a connection that is silent for 30 seconds. */
const HEARTBEAT_MS = 15_000;
/** A reader that takes nothing for this long gives up its place. It loses nothing, since it can resume. */
const STALL_MS = 60_000;
const RECONNECT_MS = 1000;
/** After this long, a reader gives way to others that need its room. */
const SLOW_MS = 1000;
/** For the events that readers have yet to take. Each is held as a value, as text and as bytes. */
const UNREAD_BYTES = Math.min(128 << 20, HEAP_BYTES / 8);
const COPIES = 3;

/** New versions of values as server-sent events, whose ids are positions in the log. */
export function subscriptionRoute({ records, limits, stopping }: RecordOptions): Route {
  const streams = new Set<EventStream>();
  const unread = new Room(UNREAD_BYTES);
  const endAll = (): void => streams.forEach((stream) => stream.end());

  const handle: Route['handle'] = async (request, response) => {
    const call = new Call(request, ['category', 'name', 'after'], records, limits);
    // A browser that reconnects repeats the URL, so the header is the newer of the two.
    const after = readLastEventId(request.get('Last-Event-ID')) ?? call.count('after');
    if (stopping.aborted) throw new UnavailableError('the server is stopping');
    if (streams.size >= limits.maxSubscribers) {
      throw new UnavailableError(`there are as many subscribers as --max-subscribers, which is ${streams.size}`);
    }
    stopping.addEventListener('abort', endAll);
    const stream = new EventStream(response, new Claim(unread));
    streams.add(stream);
    response.once('close', () => streams.delete(stream));

    const onError = (error: unknown, id: number): Promise<void> =>
      stream.send(id, { error: messageOf(error) }, 'failure');
    const options = { category: call.named('category'), name: call.named('name'), after, onError };
    stream.begin(
      await call.records.values.subscribe(options, ({ position, ...update }) => stream.send(position, update)),
    );
    if (request.method === 'HEAD' || stopping.aborted) stream.end();
  };
  return { method: 'get', path: '/api/v1/subscribe', scope: 'read', handle, sendError };
}

function readLastEventId(header: string | undefined): number | undefined {
  return header ? within('Last-Event-ID', () => parseCount(header)) : undefined;
}

class EventStream {
  private subscription: Subscription | undefined;
  private heartbeat: NodeJS.Timeout | undefined;

  constructor(
    private readonly response: Response,
    private readonly unread: Claim,
  ) {}

  begin(subscription: Subscription): void {
    const { response } = this;
    this.subscription = subscription;
    if (response.closed || response.destroyed) return this.release();
    response.once('close', () => this.release());
    response.type('text/event-stream').set({ 'Cache-Control': 'no-store', 'X-Accel-Buffering': 'no' });
    // An id without data makes no event, and lets a reader that is cut off before its first miss nothing.
    response.write(`retry: ${RECONNECT_MS}\nid: ${subscription.position}\n\n`);
    this.heartbeat = setInterval(() => response.writableNeedDrain || response.write(':\n\n'), HEARTBEAT_MS);
  }

  /** Resolves once the reader can take more, so what it has yet to get stays in the database. */
  async send(id: number, data: object, event?: string): Promise<void> {
    const { response, unread } = this;
    const text = `${event ? `event: ${event}\n` : ''}id: ${id}\ndata: ${JSON.stringify(data)}\n\n`;
    if (response.destroyed || !unread.resize(COPIES * text.length)) return this.drop();
    if (!response.write(text)) await this.drained();
    unread.release();
  }

  end(): void {
    if (!this.subscription) return;
    this.release();
    if (this.response.writableNeedDrain) this.response.destroy();
    else this.response.end();
  }

  private drained(): Promise<void> {
    const { response, unread } = this;
    return new Promise((resolve) => {
      const slow = setTimeout(() => (unread.giveWay = () => this.drop()), SLOW_MS).unref();
      const stall = setTimeout(() => this.drop(), STALL_MS).unref();
      const goOn = (): void => {
        for (const timer of [slow, stall]) clearTimeout(timer);
        unread.giveWay = undefined;
        response.off('drain', goOn).off('close', goOn);
        resolve();
      };
      response.on('drain', goOn).on('close', goOn);
    });
  }

  private drop(): void {
    this.release();
    this.response.destroy();
  }

  private release(): void {
    this.subscription?.unsubscribe();
    clearInterval(this.heartbeat);
  }
}
