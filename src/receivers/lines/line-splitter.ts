import { LineEnds } from './line-ends.js';
import { NEWLINE, quoteBytes, skipToLine } from './lines.js';
import { Remainder, type Splitter, type SplitterOptions } from './splitter.js';

/** How many of these bytes, which begin with a line, are whole lines with their newlines. */
export type Framing = (bytes: Buffer) => number;

const atEveryNewline: Framing = (bytes) => bytes.lastIndexOf(NEWLINE) + 1;

/** Passes on runs of whole lines. A line over the limit is refused, and the stream goes on after its newline. */
export class LineSplitter implements Splitter {
  private readonly remainder = new Remainder();
  private readonly lineEnds = new LineEnds();
  private skipping = false;

  constructor(
    private readonly options: SplitterOptions,
    private readonly framing = atEveryNewline,
  ) {}

  get heldBytes(): number {
    return this.remainder.bytes.length;
  }

  push(read: Buffer): boolean {
    const { remainder } = this;
    const chunk = this.lineEnds.withNewlines(read);
    const firstLine = chunk.indexOf(NEWLINE) + 1;
    // Finishing the waiting line on its own spares copying the rest of the chunk behind it.
    const head = remainder.bytes.length > 0 ? firstLine : 0;
    if (head > 0) {
      remainder.append(chunk.subarray(0, head));
      this.passOn();
    }
    remainder.append(chunk.subarray(head));
    if (firstLine > 0 || this.skipping || remainder.bytes.length > this.options.maxLineBytes) this.passOn();
    remainder.letGoOf(read);
    return true;
  }

  end(): void {
    if (this.remainder.bytes.length > 0) this.options.take(this.remainder.shift());
  }

  abort(): void {
    const { remainder, options } = this;
    const whole = atEveryNewline(remainder.bytes);
    if (whole > 0) options.take(remainder.shift(whole));
    const rest = remainder.shift();
    if (skipToLine(rest, 0) === rest.length) return;
    options.refuse('malformed', () => `${quoteBytes(rest)}: the connection broke off before the end of the line`);
  }

  private passOn(): void {
    const { remainder } = this;
    const { maxLineBytes, take, refuse } = this.options;
    while (remainder.bytes.length > 0) {
      if (this.skipping) {
        this.skipLine();
        continue;
      }
      // Looking no further than the limit makes it hold however the stream was cut.
      const window = remainder.bytes.subarray(0, maxLineBytes + 1);
      const whole = this.framing(window);
      if (whole > 0) take(remainder.shift(whole));
      if (window.length <= maxLineBytes) break;
      if (whole > 0) continue;
      const why = `it is longer than --max-line-bytes, which is ${maxLineBytes}`;
      refuse('line_too_long', () => `${quoteBytes(window)}: ${why}`);
      this.skipping = true;
    }
  }

  private skipLine(): void {
    const newline = this.remainder.bytes.indexOf(NEWLINE);
    this.skipping = newline < 0;
    this.remainder.shift(this.skipping ? undefined : newline + 1);
  }
}
