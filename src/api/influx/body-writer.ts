import type { IncomingMessage } from 'node:http';
import { Delivery } from '../../engine/writes/delivery.js';
import type { Intake } from '../../engine/intake.js';
import { STRETCH_BYTES } from '../../engine/writes/slice.js';
import { freeBuffer } from '../../model/free-buffer.js';
import { pace } from '../../model/pace.js';
import { Refusals } from '../../model/refusals.js';
import { LineReader, type LineContext } from '../../receivers/influx/line-reader.js';
import { toUtf8 } from '../../receivers/lines/encodings.js';
import { withNewlines } from '../../receivers/lines/line-ends.js';
import { readBody, type BodyLimits } from '../http/body.js';
import { decompress } from '../http/content-encoding.js';
import { holdingsOf } from '../http/holdings.js';

/** How many times its text a slice takes while it is stored, if its series are new. */
const SLICE_GROWTH = 16;
const CHARSET = /;\s*charset="?([^\s";]+)/i;

export interface WriteLimits extends BodyLimits {
  readonly maxLineBytes: number;
}

/** Stores request bodies of line protocol. A large one goes in slices, between which the event loop runs. */
export class BodyWriter {
  private readonly reader: LineReader;

  constructor(
    private readonly intake: Intake,
    private readonly limits: WriteLimits,
  ) {
    this.reader = new LineReader(limits.maxLineBytes);
  }

  /** Lends a request's text to `use`. */
  async receive<Result>(request: IncomingMessage, use: (text: Buffer) => Promise<Result>): Promise<Result> {
    const body = await readBody(request, this.limits.maxRequestBytes);
    const text = await decompress(request, body, this.limits.maxDecompressedBytes);
    await holdingsOf(request).unpacked.waitFor(text.length + SLICE_GROWTH * Math.min(text.length, STRETCH_BYTES));
    const result = await use(withNewlines(toUtf8(text, CHARSET.exec(request.headers['content-type'] ?? '')?.[1])));
    // Inflated text has its buffer to itself, but does not fill it.
    if (text !== body) freeBuffer(Buffer.from(text.buffer));
    freeBuffer(body);
    return result;
  }

  /** Resolves once the good lines are durable. */
  async store(body: Buffer, context: LineContext): Promise<Refusals> {
    return inSlices(body, async (from, until) => {
      let next = until;
      const { refusals } = await this.intake.write((delivery) => {
        next = this.reader.read(body, context, delivery, from, until);
      });
      return { next, refusals };
    });
  }

  /** Finds and counts the bad lines, and stores nothing. */
  async check(body: Buffer, context: LineContext): Promise<Refusals> {
    const delivery = new Delivery(this.intake.cache);
    const refusals = await inSlices(body, async (from, until) => {
      delivery.clear();
      return { next: this.reader.read(body, context, delivery, from, until), refusals: delivery.refusals };
    });
    this.intake.countRefusals(refusals);
    return refusals;
  }
}

type ReadSlice = (from: number, until: number) => Promise<{ next: number; refusals: Refusals }>;

async function inSlices(body: Buffer, read: ReadSlice): Promise<Refusals> {
  const all = new Refusals();
  for (let at = 0; at < body.length;) {
    if (at > 0) await pace();
    const { next, refusals } = await read(at, Math.min(body.length, at + STRETCH_BYTES));
    all.include(refusals);
    at = next;
  }
  return all;
}
