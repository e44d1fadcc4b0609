import { quoteBytes } from '../lines/lines.js';
import { Remainder, type Splitter, type SplitterOptions } from '../lines/splitter.js';

const HEADER_BYTES = 4;

/** Passes on one pickle at a time, each of which comes behind its length. */
export class FrameSplitter implements Splitter {
  private readonly remainder = new Remainder();

  constructor(private readonly options: SplitterOptions) {}

  get heldBytes(): number {
    return this.remainder.bytes.length;
  }

  push(chunk: Buffer): boolean {
    const { remainder } = this;
    const { maxLineBytes, take, refuse } = this.options;
    remainder.append(chunk);
    while (remainder.bytes.length >= HEADER_BYTES) {
      const length = remainder.bytes.readUInt32BE();
      if (length > maxLineBytes) {
        // Most likely it is no length at all but plaintext, so there is no next frame to skip to.
        const bytes = remainder.shift();
        const why = `it opens a frame of ${length} bytes, and --max-line-bytes is ${maxLineBytes}; is it a pickle?`;
        refuse('line_too_long', () => `${quoteBytes(bytes)}: ${why}`);
        return false;
      }
      if (remainder.bytes.length < HEADER_BYTES + length) break;
      take(remainder.shift(HEADER_BYTES + length).subarray(HEADER_BYTES));
    }
    remainder.letGoOf(chunk);
    return true;
  }

  end(): void {
    const { length } = this.remainder.shift();
    if (length > 0) this.options.refuse('malformed', () => `the connection ended ${length} bytes into a frame`);
  }

  abort(): void {
    this.end();
  }
}
