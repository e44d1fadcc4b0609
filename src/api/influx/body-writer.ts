import type { IncomingMessage } from 'node:http';
import { Delivery } from '../../engine/writes/delivery.js';
import type { Intake } from '../../engine/intake.js';
import { type ReadStretch, Slice, STRETCH_BYTES } from '../../engine/writes/slice.js';
import { freeBuffer } from '../../model/free-buffer.js';
import { pace } from '../../model/pace.js';
import { Refusals } from '../../model/refusals.js';
import { LineReader, type LineContext } from '../../receivers/influx/line-reader.js';
import { toUtf8 } from '../../receivers/lines/encodings.js';
import { withNewlines } from '../../receivers/lines/line-ends.js';
import { readBody, type BodyLimits } from '../http/body.js';
import { decompress } from '../http/content-encoding.js';
import { holdingsOf } from '../http/holdings.js';

/** How many times a stretch of its text a slice takes while it is stored, if its series are new. */
const SLICE_GROWTH = 32;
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
  store(body: Buffer, context: LineContext): Promise<Refusals> {
    return this.inSlices(body, context, async (slice) => (await this.intake.write(slice.fill)).refusals);
  }

  /** Finds and counts the bad lines, and stores nothing. */
  async check(body: Buffer, context: LineContext): Promise<Refusals> {
    const delivery = new Delivery(this.intake.cache);
    const refusals = await this.inSlices(body, context, async (slice) => {
      delivery.clear();
      slice.fill(delivery);
      return delivery.refusals;
    });
    this.intake.countRefusals(refusals);
    return refusals;
  }

  private async inSlices(
    body: Buffer,
    context: LineContext,
    take: (slice: Slice) => Promise<Refusals>,
  ): Promise<Refusals> {
    const all = new Refusals();
    const read: ReadStretch = (delivery, from, until) => this.reader.read(body, context, delivery, from, until);
    for (let at = 0; at < body.length;) {
      if (at > 0) await pace();
      const slice = new Slice(at, body.length, read);
      all.include(await take(slice));
      at = slice.end;
    }
    return all;
  }
}
