import type { Socket } from 'node:net';
import type { Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { isGzip } from './gzip.js';
import type { Sink } from './sink.js';
import type { Splitter, SplitterOptions } from './splitter.js';

export interface ConnectionOptions {
  readonly splitter: Splitter;
  readonly sink: Pick<Sink, 'crowded'>;
  readonly refuse: SplitterOptions['refuse'];
  readonly onRead: () => void;
  readonly onClose: () => void;
}

/** Reads one sender's TCP stream into a splitter, no faster than the sink has room. It never writes. */
export class Connection {
  /** The socket, or what inflates it. */
  private source: Readable;

  constructor(
    private readonly socket: Socket,
    private readonly options: ConnectionOptions,
  ) {
    this.source = socket;
    // A reset is a sender's ordinary way to leave, and 'close' follows it.
    socket.on('error', () => {});
    socket.on('close', () => this.source === socket && this.finish());
    socket.once('data', (first: Buffer) => (isGzip(first) ? this.readGzip(first) : this.readPlain(first)));
  }

  /** Passes on what has been read, and ends the connection. */
  cut(): void {
    const { source } = this;
    source.pause().removeAllListeners('data');
    if (source.readableLength > 0 && !source.destroyed) this.options.splitter.push(source.read() as Buffer);
    this.finish();
  }

  private readPlain(first: Buffer): void {
    this.follow();
    this.take(first);
  }

  /** Telegraf's `socket_writer` can compress each point, which makes a stream of gzip members. */
  private readGzip(first: Buffer): void {
    const gunzip = (this.source = createGunzip());
    this.follow();
    gunzip.on('error', ({ message }) => this.options.refuse('malformed', () => `a gzip stream is damaged: ${message}`));
    gunzip.on('close', () => this.finish());
    gunzip.write(first);
    this.socket.on('close', () => gunzip.end()).pipe(gunzip, { end: false });
  }

  private follow(): void {
    this.source.on('data', (chunk: Buffer) => this.take(chunk)).on('end', () => this.options.splitter.end());
  }

  private take(chunk: Buffer): void {
    const { source } = this;
    const { splitter, sink, onRead } = this.options;
    if (source.destroyed) return;
    onRead();
    if (!splitter.push(chunk)) source.destroy();
    if (!sink.crowded) return;
    source.pause();
    void sink.crowded.then(() => source.resume());
  }

  private finish(): void {
    this.source.destroy();
    this.socket.destroy();
    this.options.splitter.abort();
    this.options.onClose();
  }
}
