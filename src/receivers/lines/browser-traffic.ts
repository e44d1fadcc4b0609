import type { Splitter, SplitterOptions } from './splitter.js';

// A web page can aim its visitor's browser at any port, with lines of its own choosing inside what the browser sends.

const METHODS = ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS'];
const TLS_HANDSHAKE = '\x16\x03';
const OPENINGS = [...METHODS.map((method) => `${method} /`), TLS_HANDSHAKE];
const LONGEST_OPENING = Math.max(...OPENINGS.map(({ length }) => length));
/** A first line that opens as a request does and is longer than this counts as one. */
const MAX_HELD_BYTES = 1 << 16;
const STUN_COOKIE = 0x2112a442;

/** WebRTC is a page's way to send datagrams, and begins with STUN. */
export function isStun(datagram: Buffer): boolean {
  return datagram.length >= 20 && datagram.readUInt32BE(4) === STUN_COOKIE;
}

/** Ends a stream that opens as HTTP or TLS, before any of it is taken for samples. */
export class BrowserScreen implements Splitter {
  /** The first bytes, for as long as they could be either. */
  private held: Buffer | undefined = Buffer.alloc(0);

  constructor(
    private readonly splitter: Splitter,
    private readonly refuse: SplitterOptions['refuse'],
  ) {}

  get heldBytes(): number {
    return this.held?.length ?? this.splitter.heldBytes;
  }

  push(chunk: Buffer): boolean {
    if (!this.held) return this.splitter.push(chunk);
    this.held = Buffer.concat([this.held, chunk]);
    const protocol = protocolOf(this.held);
    if (protocol === undefined) return true;
    if (protocol === 'samples') return this.release();
    this.held = undefined;
    this.refuse('malformed', () => `a connection that speaks ${protocol} was closed: this port takes plain TCP`);
    return false;
  }

  end(): void {
    this.release();
    this.splitter.end();
  }

  abort(): void {
    this.release();
    this.splitter.abort();
  }

  private release(): boolean {
    const { held } = this;
    this.held = undefined;
    return !held?.length || this.splitter.push(held);
  }
}

/** Nothing while it is too early to say. `GET /path=1` is a line of Influx's protocol. */
function protocolOf(first: Buffer): 'HTTP' | 'TLS' | 'samples' | undefined {
  const start = first.toString('latin1', 0, LONGEST_OPENING);
  const opening = OPENINGS.find((candidate) => start.startsWith(candidate));
  if (!opening) return OPENINGS.some((candidate) => candidate.startsWith(start)) ? undefined : 'samples';
  if (opening === TLS_HANDSHAKE) return 'TLS';
  const end = first.indexOf('\n');
  if (end < 0) return first.length > MAX_HELD_BYTES ? 'HTTP' : undefined;
  return / HTTP\/\d\.\d\r?$/.test(first.toString('latin1', 0, end)) ? 'HTTP' : 'samples';
}
