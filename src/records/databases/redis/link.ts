import { RESP_TYPES, createClient } from 'redis';
import { reasonOf } from '../../log/connection.js';

export type Argument = string | Buffer;

/** Sends one command. Strings come back as bytes. */
export type Send = <Reply>(command: Argument[]) => Promise<Reply>;

const AS_BYTES = { typeMapping: { [RESP_TYPES.BLOB_STRING]: Buffer }, timeout: undefined };

interface Line {
  readonly send: Send;
  readonly ready: Promise<unknown>;
  readonly isOpen: () => boolean;
  readonly cut: () => void;
}

/** One connection to Redis, made anew by the first call after it broke. No command is ever sent twice. */
export class RedisLink {
  private line: Line | undefined;

  constructor(
    private readonly url: string,
    private readonly onConnect: (send: Send) => Promise<void> = async () => {},
  ) {}

  async use<Result>(signal: AbortSignal, work: (send: Send) => Promise<Result>): Promise<Result> {
    signal.throwIfAborted();
    if (!this.line?.isOpen()) this.line = this.connect();
    const { ready, send, cut } = this.line;
    // Replies come in order, so behind one that is overdue the connection is of no use.
    signal.addEventListener('abort', cut);
    try {
      await ready;
      return await work(send);
    } finally {
      signal.removeEventListener('abort', cut);
    }
  }

  close(): void {
    this.line?.cut();
  }

  private connect(): Line {
    const socket = { reconnectStrategy: false } as const;
    const client = createClient({ url: this.url, RESP: 2, socket, disableOfflineQueue: true, disableClientInfo: true });
    // The calls fail with the same error.
    client.on('error', () => {});
    client.unref();
    const send: Send = (command) => client.sendCommand(command, AS_BYTES);
    const ready = client.connect().then(
      () => this.onConnect(send),
      (error: unknown) => {
        // A server that does not know AUTH repeats its arguments.
        throw new Error(reasonOf(error).replace(/,? with args .*/s, ''));
      },
    );
    return { send, ready, isOpen: () => client.isOpen, cut: () => void (client.isOpen && client.destroy()) };
  }
}
