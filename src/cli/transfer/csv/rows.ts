import { InputError } from '../../../model/errors.js';
import type { Chunks } from '../input.js';
import { wholeLines } from '../text.js';

const MAX_ROW_MIB = 4;

export interface Row {
  readonly line: number;
  readonly cells: readonly string[];
}

/** The rows from a line on that are not blank, some at a time. */
export async function* readRows(chunks: Chunks, from: { line: number; delimiter: string }): AsyncGenerator<Row[]> {
  let line = 1;
  /** A row whose quote is still open. */
  let unfinished = '';
  const unclosed = (): InputError =>
    new InputError(`line ${line}: a quote is never closed, or the row is longer than ${MAX_ROW_MIB} MiB`);

  for await (const { bytes } of wholeLines(chunks)) {
    const text = unfinished + bytes.toString();
    const rows: Row[] = [];
    let at = 0;
    for (; line < from.line && at < text.length; line++) at = endOfLine(text, at) + 1;
    while (at < text.length) {
      const cut = cutRow(text, at, from.delimiter);
      if ((cut?.end ?? text.length) - at > MAX_ROW_MIB << 20) throw unclosed();
      if (!cut) break;
      if (cut.isGarbled) throw new InputError(`line ${line}: a quote is never closed, or there is text after it`);
      if (cut.cells.some((cell) => cell.trim() !== '')) rows.push({ line, cells: cut.cells });
      for (; at <= cut.end; line++) at = endOfLine(text, at) + 1;
    }
    unfinished = text.slice(at);
    yield rows;
  }
  if (unfinished) throw unclosed();
}

interface Cut {
  readonly cells: string[];
  /** Where its last line ends. */
  readonly end: number;
  /** A quote runs over several lines and does not end its cell, so there is no telling where the row ends. */
  readonly isGarbled?: boolean;
}

/** The row that begins here, or nothing if a quote stays open. A quote counts only around a whole cell: 12" is text. */
export function cutRow(text: string, start: number, delimiter: string): Cut | undefined {
  const cells: string[] = [];
  let end = endOfLine(text, start);
  for (let at = start; at <= end;) {
    let stop = endOfCell(text, at, end, delimiter);
    let cell = text.slice(at, stop).trim();
    if (cell.startsWith('"')) {
      const opening = text.indexOf('"', at);
      const closing = closingQuote(text, opening);
      if (closing < 0) return undefined;
      const lastEnd = closing < end ? end : endOfLine(text, closing);
      const after = endOfCell(text, closing + 1, lastEnd, delimiter);
      if (text.slice(closing + 1, after).trim() === '') {
        cell = text.slice(opening + 1, closing).replaceAll('""', '"');
        [stop, end] = [after, lastEnd];
      } else if (lastEnd > end) return { cells, end, isGarbled: true };
    }
    cells.push(cell);
    at = stop + delimiter.length;
  }
  return { cells, end };
}

function closingQuote(text: string, opening: number): number {
  let at = text.indexOf('"', opening + 1);
  while (at >= 0 && text[at + 1] === '"') at = text.indexOf('"', at + 2);
  return at;
}

function endOfCell(text: string, start: number, lineEnd: number, delimiter: string): number {
  const at = text.indexOf(delimiter, start);
  return at < 0 || at > lineEnd ? lineEnd : at;
}

function endOfLine(text: string, start: number): number {
  const at = text.indexOf('\n', start);
  return at < 0 ? text.length : at;
}
