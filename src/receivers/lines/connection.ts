import type { Socket } from 'node:net';
import type { Readable } from 'node:stream';
import { freeBuffer } from '../../model/free-buffer.js';
import { Claim, type Room } from '../../model/room.js';
import { streamDecoderFor } from './encodings.js';
import type { Sink } from './sink.js';
import type { Splitter, SplitterOptions } from './splitter.js';

interface ConnectionOptions {
  readonly splitter: Splitter;
  readonly sink: Pick<Sink, 'crowded'>;
  readonly refuse: SplitterOptions['refuse'];
  /** Shared by the unfinished lines of all connections. */
  readonly unfinished: Room;
  readonly onRead: () => void;
  readonly onClose: () => void;
}

/** Reads one sender's TCP stream into a splitter, no faster than the sink has room. It never writes. */
export class Connection {
  /** The socket, or what decodes it. */
  private source: Readable;
  private readonly claim: Claim;

  constructor(
    private readonly socket: Socket,
    private readonly options: ConnectionOptions,
  ) {
    this.source = socket;
    this.claim = new Claim(options.unfinished, () => this.giveWay());
    // A reset is a sender's ordinary way to leave, and 'close' follows it.
    socket.on('error', () => {});
    // After an orderly end, a decoder may still be at work.
    socket.on('close', () => (this.source === socket || !socket.readableEnded) && this.finish());
    this.awaitFirst();
  }

  /** Passes on what has been read, and ends the connection. */
  cut(): void {
    const { source } = this;
    source.pause().removeAllListeners('data');
    if (source.readableLength > 0 && !source.destroyed) this.options.splitter.push(source.read() as Buffer);
    this.finish();
  }

  private awaitFirst(): void {
    this.socket.once('data', (first: Buffer) => (this.putsBack(first) ? this.awaitFirst() : this.begin(first)));
  }

  /** What is put back keeps its connection open, so senders that come and go cannot pile up more while there is no room. */
  private putsBack(chunk: Buffer): boolean {
    const { source } = this;
    const { crowded } = this.options.sink;
    if (!crowded) return false;
    source.pause().unshift(chunk);
    void crowded.then(() => source.resume());
    return true;
  }

  private begin(first: Buffer): void {
    const { socket, options } = this;
    const decoder = streamDecoderFor(first);
    this.source = decoder ?? socket;
    this.source.on('data', (chunk: Buffer) => this.take(chunk)).on('end', () => options.splitter.end());
    if (!decoder) return this.take(first);

    decoder.on('error', ({ message }) => options.refuse('malformed', () => `the stream is damaged: ${message}`));
    decoder.on('close', () => this.finish());
    decoder.write(first);
    socket.pipe(decoder);
  }

  private take(chunk: Buffer): void {
    const { source } = this;
    const { splitter, onRead } = this.options;
    if (source.destroyed || this.putsBack(chunk)) return;
    onRead();
    const goesOn = splitter.push(chunk);
    if (source === this.socket) freeBuffer(chunk);
    if (!goesOn) source.destroy();
    else if (!this.claim.resize(splitter.heldBytes)) this.giveWay();
  }

  private giveWay(): void {
    const full = `unfinished lines fill the ${this.claim.room.capacity} bytes that they share`;
    this.options.refuse('line_too_long', () => `a connection was closed in mid-line, since ${full}`);
    this.finish();
  }

  private finish(): void {
    this.claim.release();
    this.source.destroy();
    this.socket.destroy();
    this.options.splitter.abort();
    this.options.onClose();
  }
}
