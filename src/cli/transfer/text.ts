import { InputError } from '../../model/errors.js';
import type { Framing } from '../../receivers/lines/line-splitter.js';
import { decodeText, endOfLine, NEWLINE, quoteBytes, RETURN, skipToLine } from '../../receivers/lines/lines.js';
import type { Chunks, Input } from './input.js';

const MAX_LINE_MIB = 128;
/** A quote that is still open after so many bytes opens no string. */
const MAX_FRAMED_BYTES = 4 << 20;

const NOT_UTF8 = 'it is not UTF-8: name its encoding, as in --encoding windows-1252';

/** Some whole lines. */
interface Lines {
  readonly bytes: Buffer;
  /** The number of the first, from 1. */
  readonly line: number;
}

/** The encoding that a byte-order mark shows, or the zeros of ASCII in UTF-16. */
export function markedEncoding(head: Buffer): string | undefined {
  const start = head.toString('hex', 0, 4);
  if (/^(fffe0000|0000feff|..000000|000000..)$/.test(start)) throw new InputError('it is in UTF-32: save it as UTF-8');
  if (/^(504b0304|d0cf11e0)$/.test(start)) throw new InputError('it is a workbook or a zip file: save it as CSV');
  if (/^(fffe|..00)/.test(start)) return 'utf-16le';
  if (/^(feff|00)/.test(start)) return 'utf-16be';
  return start.startsWith('efbbbf') ? 'utf-8' : undefined;
}

/** The start of an input as text, with newlines. Bytes that are wrong do not matter yet. */
export function headText({ head }: Input, encoding = markedEncoding(head)): string {
  const text = new TextDecoder(encoding).decode(head, { stream: true });
  return text.replace(text.includes('\n') ? /\r\n/g : /\r/g, '\n');
}

/** As UTF-8. What claims to be that already is passed on unchecked, so that only its bad lines are refused. */
export async function* utf8Chunks(input: Input, encoding = markedEncoding(input.head) ?? 'utf-8'): Chunks {
  const head = new TextDecoder(encoding).decode(input.head);
  const endsInReturns = head.includes('\r') && !head.includes('\n');
  for await (const chunk of encoding === 'utf-8' ? input.chunks() : recode(input.chunks(), encoding)) {
    yield endsInReturns ? Buffer.from(chunk.map((byte) => (byte === RETURN ? NEWLINE : byte))) : chunk;
  }
}

async function* recode(chunks: Chunks, encoding: string): Chunks {
  const decoder = new TextDecoder(encoding, { fatal: true });
  try {
    for await (const chunk of chunks) yield Buffer.from(decoder.decode(chunk, { stream: true }));
    yield Buffer.from(decoder.decode());
  } catch (error) {
    throw error instanceof TypeError
      ? new InputError(`it is cut short, or is not all in ${encoding}: see --encoding`)
      : error;
  }
}

/** `framing` is for a format in which a newline may lie inside a line. */
export async function* wholeLines(chunks: Chunks, framing?: Framing): AsyncGenerator<Lines> {
  let waiting: Buffer[] = [];
  let [length, line] = [0, 1];
  for await (const chunk of chunks) {
    waiting.push(chunk);
    if ((length += chunk.length) > MAX_LINE_MIB << 20)
      throw new InputError(`line ${line} is longer than ${MAX_LINE_MIB} MiB`);
    if (!chunk.includes(NEWLINE)) continue;
    const all = Buffer.concat(waiting);
    const end = framing && length < MAX_FRAMED_BYTES ? framing(all) : all.lastIndexOf(NEWLINE) + 1;
    [waiting, length] = [[all.subarray(end)], length - end];
    if (end > 0) yield { bytes: all.subarray(0, end), line };
    line += countNewlines(all, 0, end);
  }
  if (length > 0) yield { bytes: Buffer.concat(waiting), line };
}

export function countNewlines(bytes: Buffer, start: number, end: number): number {
  let count = 0;
  for (let at = bytes.indexOf(NEWLINE, start); at >= 0 && at < end; at = bytes.indexOf(NEWLINE, at + 1)) count++;
  return count;
}

/** Calls `visit` with each line that is not blank. One for which it throws an `InputError` is refused. */
export function visitLines(
  { bytes, line }: Lines,
  refuse: (line: number, why: string) => void,
  visit: (text: string, line: number) => void,
): void {
  for (let at = 0; at < bytes.length; line++) {
    const end = endOfLine(bytes, at);
    const start = skipToLine(bytes, at, end);
    at = end + 1;
    if (start === end) continue;
    try {
      const text = decodeText(bytes, start, end);
      if (text === undefined) throw new InputError(NOT_UTF8);
      visit(text.trimEnd(), line);
    } catch (error) {
      if (!(error instanceof InputError) || error.name === 'AmbiguityError') throw error;
      refuse(line, `${quoteBytes(bytes, start, end)}: ${error.message}`);
    }
  }
}
