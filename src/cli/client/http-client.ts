import { request as plainRequest, type IncomingHttpHeaders, type IncomingMessage } from 'node:http';
import { request as secureRequest } from 'node:https';
import { unescape } from 'node:querystring';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { RefusedError, UnreachableError, type FlagNames } from './failures.js';

const SILENCE_MS = 10 * 60_000;
const MAX_REFUSAL_BYTES = 1 << 20;
const PASSING_STATUSES = [429, 502, 503, 504];
const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 10_000;
const PATIENCE_MS = 5 * 60_000;

interface Destination {
  /** May have a path, for a server behind a proxy, and a user and password. */
  readonly url: URL;
  readonly token?: string;
  readonly ca?: Buffer;
  readonly flags: FlagNames;
}

interface Call {
  /** By default POST if there is a body, and otherwise GET. */
  readonly method?: 'GET' | 'POST' | 'PUT' | 'DELETE';
  readonly query?: URLSearchParams | Record<string, string>;
  readonly headers?: Record<string, string>;
  readonly body?: Uint8Array | string | URLSearchParams | AsyncIterable<Uint8Array | string>;
  /** How long the server may send nothing: ten minutes unless given, and for ever if 0. */
  readonly silenceMs?: number;
  readonly signal?: AbortSignal;
}

/** Its body has to be read to the end, or left by `break`. */
interface Reply {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  readonly body: AsyncIterable<Buffer>;
}

/** Calls one server. Whatever is not a success throws a `RefusedError` or an `UnreachableError`. */
export class HttpClient {
  /** The address without its password, for messages. */
  readonly name: string;
  private hasAnswered = false;

  constructor(private readonly destination: Destination) {
    this.name = destination.url.origin + destination.url.pathname.replace(/\/+$/, '');
  }

  async stream(path: string, call: Call = {}): Promise<Reply> {
    const response = await this.send(path, call);
    this.hasAnswered = true;
    const { statusCode: status = 0, headers } = response;
    const body = this.chunksOf(response);
    if (status >= 200 && status < 300) return { status, headers, body };
    let text = Buffer.alloc(0);
    for await (const chunk of body) if ((text = Buffer.concat([text, chunk])).length > MAX_REFUSAL_BYTES) break;
    throw new RefusedError(this.name, this.destination.flags, status, text.toString());
  }

  async bytes(path: string, call?: Call): Promise<Buffer> {
    return buffer((await this.stream(path, call)).body);
  }

  async json(path: string, call?: Call): Promise<unknown> {
    const text = (await this.bytes(path, call)).toString();
    try {
      return JSON.parse(text);
    } catch {
      throw new Error(`${this.name} did not answer ${path} with JSON: check ${this.destination.flags.url}`);
    }
  }

  /** Repeats harmless work for five minutes while the server is busy or restarting. One never seen is not waited for. */
  async patiently<Result>(work: () => Promise<Result>, onRetry?: (error: Error) => void): Promise<Result> {
    const deadline = Date.now() + PATIENCE_MS;
    for (let pause = FIRST_PAUSE_MS; ; pause = Math.min(2 * pause, LONGEST_PAUSE_MS)) {
      try {
        return await work();
      } catch (error) {
        const isBusy = error instanceof RefusedError && PASSING_STATUSES.includes(error.status);
        const isAway = error instanceof UnreachableError && this.hasAnswered;
        if (!(isBusy || isAway) || Date.now() > deadline) throw error;
        onRetry?.(error);
      }
      await sleep(pause);
    }
  }

  private send(path: string, call: Call): Promise<IncomingMessage> {
    const { body, signal, silenceMs = SILENCE_MS, method = body === undefined ? 'GET' : 'POST' } = call;
    const url = new URL(this.name + path);
    for (const [name, value] of new URLSearchParams(call.query)) url.searchParams.append(name, value);
    const isForm = body instanceof URLSearchParams;
    const headers = {
      ...this.authorization(),
      ...(isForm && { 'Content-Type': 'application/x-www-form-urlencoded' }),
      ...call.headers,
    };
    return new Promise((resolve, reject) => {
      const request = url.protocol === 'https:' ? secureRequest : plainRequest;
      const outgoing = request(url, { method, headers, signal, ca: this.destination.ca });
      let response: IncomingMessage | undefined;
      outgoing.setTimeout(silenceMs, () => (response ?? outgoing).destroy(new Error('it has fallen silent')));
      outgoing.on('response', (incoming) => resolve((response = incoming)));
      outgoing.on('error', (error) => reject(signal?.aborted ? error : this.unreachable(error)));
      // Text would go out in one piece with the headers, whose bytes would then be encoded twice.
      if (isForm || typeof body === 'string') return void outgoing.end(Buffer.from(body.toString()));
      if (body === undefined || body instanceof Uint8Array) return void outgoing.end(body);
      const source = Readable.from(body, { objectMode: false }).on('error', (error) => {
        reject(error);
        outgoing.destroy();
      });
      source.pipe(outgoing.on('close', () => source.destroy()));
    });
  }

  private authorization(): Record<string, string> {
    const { token, url } = this.destination;
    // Node writes a header's characters as Latin-1.
    if (token !== undefined) return { Authorization: `Bearer ${Buffer.from(token).toString('latin1')}` };
    if (!url.username && !url.password) return {};
    return { Authorization: `Basic ${Buffer.from(unescape(`${url.username}:${url.password}`)).toString('base64')}` };
  }

  private async *chunksOf(response: IncomingMessage): AsyncGenerator<Buffer> {
    try {
      yield* response as AsyncIterable<Buffer>;
    } catch (error) {
      throw this.unreachable(error);
    }
  }

  private unreachable(cause: unknown): UnreachableError {
    return new UnreachableError(this.name, this.destination.flags, cause);
  }
}
